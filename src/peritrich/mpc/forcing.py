"""Turn the description of walls and forces into the numbers that one step's kernels take."""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import Triple
from peritrich.compute.triples import dot, get_row, minus
from peritrich.model.fluid import SineAcceleration
from peritrich.model.setup import Setup
from peritrich.mpc.decomposition import Decomposition
from peritrich.mpc.layout import CELL
from peritrich.mpc.sweep import Flight, Wave
from peritrich.mpc.walls import Walls

_ZERO = (0.0, 0.0, 0.0)


class Conditions(NamedTuple):
    """What is the same at every step, in the kernels' axes."""

    duration: float
    density: float
    axes: tuple[int, int, int]
    height: int  # fixed-point
    walled: bool
    walls: Walls
    wave: Wave  # without its offset


def conditions_of(setup: Setup, decomposition: Decomposition) -> Conditions:
    return Conditions(
        duration=float(setup.interval),
        density=float(setup.mpc[0].density),
        axes=decomposition.axes,
        height=decomposition.lengths[1] * CELL,
        walled=decomposition.walled,
        walls=_walls_of(setup, decomposition),
        wave=_wave_of(setup, decomposition),
    )


def uniform_kick(setup: Setup) -> np.ndarray:
    """The velocity that a uniform acceleration adds in one step, in the box's axes."""
    if isinstance(setup.acceleration, SineAcceleration):
        return np.zeros(3)
    return np.multiply(setup.acceleration, setup.interval)


def _walls_of(setup: Setup, decomposition: Decomposition) -> Walls:
    if setup.slit is None:
        return Walls((False, False), (_ZERO, _ZERO))
    lower, upper = setup.slit.lower, setup.slit.upper
    velocities = (
        decomposition.to_kernel_axes(lower.velocity),
        decomposition.to_kernel_axes(upper.velocity),
    )
    return Walls((lower.slip, upper.slip), velocities)


def _wave_of(setup: Setup, decomposition: Decomposition) -> Wave:
    sine = setup.acceleration
    if not isinstance(sine, SineAcceleration):
        return Wave(False, _ZERO, _ZERO, 0.0)
    slope = decomposition.to_kernel_axes(
        np.eye(3)["xyz".index(sine.axis)] / (sine.wavelength * CELL)
    )
    amplitude = decomposition.to_kernel_axes(np.multiply(sine.amplitude, setup.interval))
    return Wave(True, amplitude, slope, 0.0)


@inline
def flight_of(conditions: Conditions, shifts: np.ndarray, step: int, kick: Triple) -> Flight:
    """Row ``step`` of ``shifts`` is the old grid shift. The next has the new one, and a dither."""
    new, walled, height = get_row(shifts, step + 1), conditions.walled, conditions.height
    return Flight(
        duration=conditions.duration,
        regrid=minus(new, get_row(shifts, step)),
        floor=new[1] if walled else 0,
        height=height,
        wrap_height=0 if walled else height,
        kick=kick,
        dither=(shifts[step + 1, 3] + 0.5) / CELL,
    )


@inline
def wave_in_slab(wave: Wave, shift: Triple, first_plane: int) -> Wave:
    """The sine acceleration, for positions in a slab whose grid is shifted by ``shift``."""
    corner = minus((first_plane * CELL, 0, 0), shift)
    return Wave(wave.active, wave.amplitude, wave.slope, dot(wave.slope, corner) % 1.0)
