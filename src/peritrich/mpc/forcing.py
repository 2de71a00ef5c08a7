"""Turn the description of walls and forces into the numbers that one step's kernels take."""

import numpy as np

from peritrich.model.fluid import SineAcceleration
from peritrich.model.setup import Setup
from peritrich.mpc.decomposition import Decomposition
from peritrich.mpc.layout import CELL
from peritrich.mpc.sweep import Flight, Wave
from peritrich.mpc.walls import Walls

Shift = tuple[int, int, int]

_ZERO = (0.0, 0.0, 0.0)
_NO_WAVE = Wave(False, _ZERO, _ZERO, 0.0)


def walls_of(setup: Setup, decomposition: Decomposition) -> Walls:
    if setup.slit is None:
        return Walls((False, False), (_ZERO, _ZERO))
    lower, upper = setup.slit.lower, setup.slit.upper
    velocities = (
        decomposition.to_kernel_axes(lower.velocity),
        decomposition.to_kernel_axes(upper.velocity),
    )
    return Walls((lower.slip, upper.slip), velocities)


def flight_of(
    setup: Setup,
    decomposition: Decomposition,
    old: Shift,
    new: Shift,
    kick: np.ndarray,
    dither: float,
) -> Flight:
    """``kick`` is a velocity to add to every particle, beside what the acceleration adds."""
    duration = setup.interval
    if not isinstance(setup.acceleration, SineAcceleration):
        kick = kick + np.multiply(setup.acceleration, duration)
    height = decomposition.lengths[1] * CELL
    return Flight(
        duration=duration,
        regrid=(new[0] - old[0], new[1] - old[1], new[2] - old[2]),
        floor=new[1] if decomposition.walled else 0,
        height=height,
        wrap_height=0 if decomposition.walled else height,
        kick=decomposition.to_kernel_axes(kick),
        dither=dither,
    )


def wave_of(setup: Setup, decomposition: Decomposition, shift: Shift, first_plane: int) -> Wave:
    """The sine acceleration, for positions in a slab whose grid is shifted by ``shift``."""
    sine = setup.acceleration
    if not isinstance(sine, SineAcceleration):
        return _NO_WAVE
    slope = decomposition.to_kernel_axes(
        np.eye(3)["xyz".index(sine.axis)] / (sine.wavelength * CELL)
    )
    corner = np.subtract((first_plane * CELL, 0, 0), shift)
    amplitude = decomposition.to_kernel_axes(np.multiply(sine.amplitude, setup.interval))
    return Wave(True, amplitude, slope, float(np.dot(slope, corner)) % 1.0)
