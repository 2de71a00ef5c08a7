"""How easily a whole swimmer moves and turns, from a bead model that is solved in a blink."""

import math
from dataclasses import dataclass

import numpy as np

from peritrich.theory._solver import _shell, bead_mobility

_SHELL_STRIDE = 10  # every tenth bead of a golden spiral still covers the surface evenly
_MOST_CHAIN_BEADS = 120


@dataclass(frozen=True)
class Mobilities:
    """Velocity over load, with every other motion left free. A part that is absent has 0."""

    advance: float
    body_spin: float
    helix_spin: float
    heading: float


def swimmer_mobilities(
    body: tuple[float, float] | None,
    contour: np.ndarray | None,
    filament_radius: float,
    viscosity: float,
    box: tuple[int, ...] | None,
) -> Mobilities:
    """For a body (diameter, length), and a rigid ``contour`` along x just behind it.

    The contour's points are one unit apart. In a periodic box the fluid's mean is at rest.
    """
    shell, chain, shell_bead, chain_bead = np.zeros((0, 3)), np.zeros((0, 3)), 0.0, 0.0
    if body is not None:
        shell, shell_bead = _shell(*body)
        shell, shell_bead = shell[::_SHELL_STRIDE], shell_bead * math.sqrt(_SHELL_STRIDE)
    own_spin = 0.0
    if contour is not None:
        stride = math.ceil(len(contour) / _MOST_CHAIN_BEADS)
        chain, chain_bead = contour[::stride] - contour.mean(axis=0), filament_radius * stride
        chain[:, 0] += shell[:, 0].min(initial=0) - shell_bead - chain_bead - chain[:, 0].max()
        # Beads do not resist a filament's turning about its own centre line, but a tube does.
        own_spin = 4 * math.pi * filament_radius**2 * (np.diff(contour[:, 0]) ** 2).sum()

    centres = np.vstack([shell, chain])
    in_body = np.arange(len(centres)) < len(shell)
    radii = np.where(in_body, shell_bead, chain_bead)
    # A cell that lies askew may be longer than the edge that it points along most.
    edges = None if box is None else np.maximum(box, np.ptp(centres, axis=0) + 5 * radii.max())
    along, sideways, upward = np.eye(3)
    spin = np.cross(along, centres)
    motions = [0 * centres + along, spin * in_body[:, None], spin * ~in_body[:, None]]
    motions += [np.cross(upward, centres), 0 * centres + sideways]
    modes = np.reshape(motions, (len(motions), -1))
    resistance = modes @ np.linalg.solve(bead_mobility(centres, radii, edges), modes.T)
    resistance[2, 2] += own_spin
    return Mobilities(*np.diag(np.linalg.pinv(viscosity * resistance))[:4].clip(0).tolist())
