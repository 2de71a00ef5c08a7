"""A flagellum as the MPC fluid feels it: beads that slip, in Stokes flow.

A collision passes on only so much momentum, so a particle slips through the fluid round it. Two
opposite corners of each octahedron stand for it. That lets the filament resist spinning too.
"""

from typing import Any

import numpy as np

from peritrich.model.fluid import Fluid
from peritrich.model.shapes import filament_positions
from peritrich.model.swimmer import Flagellum
from peritrich.paper.parts import BOXES, Box
from peritrich.theory._ewald import image_tensors
from peritrich.theory._solver import bead_mobility

# The two give the straight filament of the piece "narrow-rod" its drags along and across itself.
RADIUS, SLIP_FRICTION = 0.696, 144.0

_WALL_BEADS = 20  # along an edge
_WALL_BEAD_RADIUS = 0.26  # of their spacing: such beads resist like a smooth surface


def corners(segments: int) -> np.ndarray:
    """The beads among a filament's particles. Neighbouring octahedra give crossed diagonals."""
    own = np.arange(segments)
    first = segments + 1 + own % 2 * segments + own
    return np.r_[first, first + 2 * segments]


def mobility(places: np.ndarray, slipping: int, others_radius: float) -> np.ndarray:
    """Unbounded, at unit viscosity. The first ``slipping`` beads are the filaments'."""
    slips = np.arange(len(places)) < slipping
    matrix = bead_mobility(places, np.where(slips, RADIUS, others_radius), None)
    matrix[np.diag_indices_from(matrix)] += np.repeat(slips, 3) * Fluid().viscosity / SLIP_FRICTION
    return matrix


def as_matrix(blocks: np.ndarray) -> np.ndarray:
    """From (n, n, 3, 3)."""
    return blocks.swapaxes(1, 2).reshape(3 * len(blocks), -1)


def friction(filament: Flagellum, box: Box, walls: bool = False) -> dict[str, float]:
    """Of a rigid filament along x. With ``walls``, a sheet of fixed beads closes the box's ends."""
    places = filament_positions(filament)[corners(filament.segments)]
    places[:, 0] -= places[:, 0].mean()
    count, spacing = len(places), box[1] / _WALL_BEADS
    motions = [np.tile(axis, count) for axis in np.eye(3)[:2]]
    motions.append(np.cross((1, 0, 0), places).ravel())
    if walls:
        sheet = (np.indices((_WALL_BEADS,) * 2).reshape(2, -1).T + 0.5) * spacing - box[1] / 2
        places = np.vstack([places, np.insert(sheet, 0, box[0] / 2, axis=1)])
    # Not by ``bead_mobility``, which refuses beads that fill the box, as the walls do.
    images = image_tensors((places[:, None] - places).reshape(-1, 3), np.array(box, float))
    matrix = mobility(places, count, _WALL_BEAD_RADIUS * spacing)
    matrix += as_matrix(images.reshape(len(places), -1, 3, 3))
    modes = np.pad(motions, ((0, 0), (0, places.size - 3 * count)))
    found = Fluid().viscosity * modes @ np.linalg.solve(matrix, modes.T)
    keys = ("translational", "across", "rotational", "coupling")
    return dict(zip(keys, (*np.diag(found).tolist(), -float(found[0, 2])), strict=True))


def predicted() -> dict[str, Any]:
    """The paper's flagellum in each box in which it is measured."""
    boxes = {"narrow": BOXES["helix"], "80": (80, 80, 80), "120": (120, 120, 120)}
    return {
        name + " walls" * walls: friction(Flagellum(), box, walls)
        for name, box in boxes.items()
        for walls in (False, True)
    }
