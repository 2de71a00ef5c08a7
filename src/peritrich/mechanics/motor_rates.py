"""How fast a cell's motors turn, from its particles. Positive is the sense of a positive torque."""

import math

import numpy as np

from peritrich.model.assembly import Assembly
from peritrich.model.shapes import motor_shafts, unit
from peritrich.model.swimmer import Bacterium

_MOST_BENT = 0.5  # 1 + cos 120°. The swing of a turn that points against its shaft has no meaning


def rotor_rates(cell: Bacterium, assembly: Assembly, x: np.ndarray, v: np.ndarray) -> np.ndarray:
    """Exactly, from each first segment. That needs particles without thermal motion."""
    size, anchors = assembly.body_size, [contour[0] for contour in assembly.contours]
    firsts, first_velocities = (_by_flagellum(cell, own[size:])[:, :, 0] for own in (x, v))
    spins = angular_velocity(firsts, first_velocities) - angular_velocity(x[:size], v[:size])
    return _through_hook(
        spins, unit(firsts[:, 0] - x[anchors]), motor_shafts(cell.body, x, x[anchors]), 0.0
    )


def helix_rates(cell: Bacterium, assembly: Assembly, x: np.ndarray, v: np.ndarray) -> np.ndarray:
    """From the rate at which each turn of the helix spins, as if the hook held it directly.

    One segment's thermal spin is several times a motor's top speed. The whole filament's is small.
    """
    size, filament = assembly.body_size, cell.filament
    turn = math.hypot(2 * math.pi * filament.radius, filament.pitch)
    pieces = max(round(filament.segments / turn), 1)
    length = filament.segments // pieces

    def by_piece(own: np.ndarray) -> np.ndarray:
        runs = _by_flagellum(cell, own[size:])[:, :, : pieces * length]
        return runs.reshape(cell.flagella, 5, pieces, length, 3).swapaxes(1, 2)

    places, velocities = (by_piece(own).reshape(cell.flagella, pieces, -1, 3) for own in (x, v))
    spins = angular_velocity(places, velocities) - angular_velocity(x[:size], v[:size])
    ends = x[np.array(assembly.contours)[:, ::length][:, : pieces + 1]]
    axes, shafts = unit(np.diff(ends, axis=1)), motor_shafts(cell.body, x, ends[:, 0])[:, None]
    return _through_hook(spins, axes, shafts, _MOST_BENT).mean(axis=1)


def _through_hook(
    spins: np.ndarray, axes: np.ndarray, shafts: np.ndarray, least: float
) -> np.ndarray:
    """The spin about the axis, and what its swing round the shaft adds. See ``motor_lever``."""
    cosines, own = np.vecdot(axes, shafts), np.vecdot(spins, axes)
    return own + (np.vecdot(spins, shafts) - cosines * own) / np.maximum(1 + cosines, least)


def _by_flagellum(cell: Bacterium, rows: np.ndarray) -> np.ndarray:
    """(flagella, 5, segments, 3): the far end of each segment, and then its four corners."""
    return rows.reshape(cell.flagella, 5, -1, 3)


def angular_velocity(x: np.ndarray, v: np.ndarray) -> np.ndarray:
    """I⁻¹ L, of equal masses along the second last axis."""
    arms = x - x.mean(axis=-2, keepdims=True)
    squares, flux = (np.einsum("...ni,...nj->...ij", arms, own) for own in (arms, v))
    inertia = np.einsum("...ii", squares)[..., None, None] * np.eye(3) - squares
    momentum = (flux - flux.swapaxes(-1, -2))[..., [1, 2, 0], [2, 0, 1]]
    return np.linalg.solve(inertia, momentum[..., None])[..., 0]
