"""The flow that the beads' forces would drive in a periodic box, on unit cubes.

The flow is linear in the forces. So they are summed on the grid over time, and solved for once.
"""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

_SMOOTHING = 1.0  # a: the width of a Gaussian that damps the waves which the grid cannot hold
_SPREAD_VARIANCE = 1 / 6  # of sharing a force among eight cubes


def as_forces(
    places: np.ndarray, forces: np.ndarray, torques: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Places and forces alone, in which a torque is three couples."""
    sources = [(places, forces)]
    for arm in (*np.eye(3) / 2, *-np.eye(3) / 2):
        sources.append((places + arm, np.cross(torques, arm)))
    places, forces = (np.concatenate(part) for part in zip(*sources, strict=True))
    return places, forces


def spread(
    grid: np.ndarray, places: np.ndarray, forces: np.ndarray, spacing: ArrayLike = 1.0
) -> None:
    """Add to ``grid``, of shape (X, Y, Z, 3)."""
    below, within = np.divmod(places / spacing - 0.5, 1)
    for corner in itertools.product((0, 1), repeat=3):
        shares = np.where(corner, within, 1 - within).prod(axis=1, keepdims=True)
        np.add.at(grid, tuple(((below + corner) % grid.shape[:3]).astype(int).T), shares * forces)


def solve(
    grid: np.ndarray,
    viscosity: float,
    spacing: ArrayLike = 1.0,
    momentum: ArrayLike | None = None,
) -> np.ndarray:
    """The velocity. Its mean is zero, as if a uniform force cancelled the net one.

    ``spacing`` gives the edges of the grid's cells, if they are no unit cubes. ``momentum`` is the
    fluid's density times the velocity at which the forces travel, for Oseen's steady wake.
    """
    box = grid.shape[:3]
    axes = [fft.fftfreq(box[0]), fft.fftfreq(box[1]), fft.rfftfreq(box[2])]
    waves = 2 * math.pi * np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    on_grid, edges = (waves**2).sum(axis=-1, keepdims=True), np.full(3, spacing)
    waves /= edges
    squares = (waves**2).sum(axis=-1, keepdims=True)
    squares[0, 0, 0] = 1
    modes = fft.rfftn(grid, axes=(0, 1, 2))
    modes -= waves * (waves * modes).sum(axis=-1, keepdims=True) / squares
    resistance = viscosity * squares
    if momentum is not None:
        resistance = resistance - 1j * (waves @ np.asarray(momentum, float))[..., None]
    # The bracket undoes the blur at long waves, so that it does not reach beyond a few cubes.
    blur = (_SMOOTHING**2 + _SPREAD_VARIANCE) / 2
    smoothing = (1 + blur * on_grid) * np.exp(-(_SMOOTHING**2) * on_grid / 2)
    modes *= smoothing / (resistance * edges.prod())
    modes[0, 0, 0] = 0
    return fft.irfftn(modes, box, axes=(0, 1, 2))
