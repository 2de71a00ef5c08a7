"""How one bead for each segment stands for a filament of any radius.

Mobilities here are in units of 1 / (8π η), across the filament and along it.
"""

import math
from typing import NamedTuple

import numpy as np

# Smaller beads, one unit apart, would let a neighbouring filament feel the gaps between them.
_SMALLEST_BEAD = 0.35
_TERMS = 4000
_TYPICAL_WAVENUMBER = 0.8


class Slender(NamedTuple):
    bead_radius: float  # in the sum over pairs
    correction: tuple[float, float]  # what a bead adds to its own mobility in that sum
    typical: tuple[float, float]  # of a whole filament, for a first guess
    spin: float


def slender(radius: float) -> Slender:
    """The correction makes a long, straight row of beads as mobile as the filament itself.

    That filament is a continuous line of Rotne–Prager beads of its radius, as in ``theory``.
    Slender-body theory gives the same for a solid cylinder that is 12% thicker.
    """
    bead = max(radius, _SMALLEST_BEAD)
    distances = np.arange(-_TERMS, _TERMS + 1)
    row = _rotne_prager(np.abs(distances), bead)
    logarithm = math.log((_TERMS + 0.5) / (2 * radius))
    line = np.array([4 + 2 * logarithm, 4 + 4 * logarithm])  # the integral over the same length
    correction = line - row.sum(axis=1)
    typical = correction + (row * np.cos(_TYPICAL_WAVENUMBER * distances)).sum(axis=1)
    return Slender(bead, (*correction.tolist(),), (*typical.tolist(),), spin=2 / radius**2)


def _rotne_prager(distances: np.ndarray, bead: float) -> np.ndarray:
    apart = np.maximum(distances, 2 * bead)
    size, closeness = (bead / apart) ** 2, distances / bead
    far = np.array([1 + 2 * size / 3, 2 - 4 * size / 3]) / apart
    near = np.array([4 / 3 - 3 * closeness / 8, 4 / 3 - closeness / 4]) / bead
    return np.where(distances < 2 * bead, near, far)
