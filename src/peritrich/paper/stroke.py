"""Let a cell repeat in Stokes flow the changes of shape that it made in the MPC fluid.

Only those changes are copied. The cell's speed and its rotation about the x axis follow anew,
from its having no net force along that axis and no net torque about it.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from peritrich.mechanics.motor_rates import angular_velocity
from peritrich.model.assembly import assemble
from peritrich.model.bent import body_pose
from peritrich.model.fluid import Fluid
from peritrich.model.swimmer import Bacterium
from peritrich.paper import beads
from peritrich.paper.parts import SKIN, Box
from peritrich.stokes.shell import shell_of
from peritrich.theory._ewald import image_tensors


class Moment(NamedTuple):
    """Half way between two frames. Along x, ``places`` are measured from the body's centre."""

    places: np.ndarray
    forces: np.ndarray  # on the fluid
    speed: float
    body_rate: float

    def flow_at(self, points: np.ndarray) -> np.ndarray:
        """Unbounded. Each force is blurred over a bead's radius, so that the flow stays finite."""
        offsets = points[:, None] - self.places
        inverse = (np.vecdot(offsets, offsets) + beads.RADIUS**2) ** -0.5
        along = np.vecdot(offsets, self.forces) * inverse**3
        flow = inverse @ self.forces + np.einsum("pn,pna->pa", along, offsets)
        return flow / (8 * np.pi * Fluid().viscosity)


def replayed(
    cell: Bacterium, frames: Sequence[np.ndarray], interval: float, box: Box
) -> tuple[list[Moment], list[Moment]]:
    """Without bounds, and in the box.

    ``frames`` have all particles of a cell on the x axis, ``interval`` apart in time.
    """
    shell = shell_of(cell.body.diameter + 2 * SKIN, cell.body.length + 2 * SKIN)
    placed = [_beads_of(cell, frame, shell.centres) for frame in frames]
    body = slice(len(placed[0]) - len(shell.centres), None)
    free, boxed = [], []
    for before, after in pairwise(placed):
        places, velocities = (before + after) / 2, (after - before) / interval
        mobility = beads.mobility(places, body.start, shell.bead_radius)
        free.append(_swimming_freely(places, velocities, mobility, body))
        boxed.append(_swimming_freely(places, velocities, mobility + _images(places, box), body))
    return free, boxed


def _swimming_freely(
    places: np.ndarray, velocities: np.ndarray, mobility: np.ndarray, body: slice
) -> Moment:
    """Adds the speed and the rotation that cancel the net force and torque."""
    rigid = np.array([np.broadcast_to((1.0, 0, 0), places.shape), np.cross((1, 0, 0), places)])
    motions = np.array([velocities, *rigid]).reshape(3, -1)
    forces = linalg.cho_solve(linalg.cho_factor(mobility), motions.T) * Fluid().viscosity
    loads = motions[1:] @ forces
    shares = np.r_[1, np.linalg.solve(loads[:, 1:], -loads[:, 0])]
    velocities = (shares @ motions).reshape(-1, 3)
    return Moment(
        places - (places[body, 0].mean(), 0, 0),
        (forces @ shares).reshape(-1, 3),
        float(velocities[body, 0].mean()),
        float(angular_velocity(places[body], velocities[body])[0]),
    )


def _beads_of(cell: Bacterium, frame: np.ndarray, shell: np.ndarray) -> np.ndarray:
    """The flagella's beads, and then the shell that moves with the body."""
    size, filament = assemble(cell, 0, 0).body_size, cell.filament
    flagella = frame[size:].reshape(cell.flagella, filament.particle_count - 1, 3)
    at_corners = flagella[:, beads.corners(filament.segments) - 1]  # the anchor is the body's
    centre, axes = body_pose(cell.body, frame[:size])
    return np.vstack([*at_corners, centre + shell @ axes.T])


def _images(places: np.ndarray, box: Box) -> np.ndarray:
    """Their flow is so smooth that offsets may be rounded to whole numbers."""
    table, offsets = _image_table(box), np.rint(places[:, None] - places).astype(int)
    assert (2 * offsets.max(axis=(0, 1)) < table.shape[:3]).all(), "the cell is too wide"
    return beads.as_matrix(table[*np.moveaxis(offsets, -1, 0)])


@lru_cache(maxsize=1)
def _image_table(box: Box) -> np.ndarray:
    """By offset, with the negative ones at the end. Along x, a cell nearly fills the box."""
    sizes = (2 * box[0], *box[1:])
    axes = (np.rint(size * fft.fftfreq(size)) for size in sizes)
    offsets = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3)
    return image_tensors(offsets, np.array(box, float)).reshape(*sizes, 3, 3)
