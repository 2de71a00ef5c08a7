"""A rigid spherocylinder as a shell of beads, and its resistance at unit viscosity."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

from peritrich.theory._solver import bead_mobility

_FEWEST_BEADS = 150
_BEADS_ROUND_THE_WAIST = 13
# Beads of this radius and this far below the surface, in units of their spacing, resist both
# moving and turning like the smooth surface. A sphere's closed forms fix the two numbers.
_BEAD_RADIUS, _INSET = 0.27, 0.045


@dataclass(frozen=True)
class Shell:
    """All in the body's own axes. A rigid motion is a rate of rotation and then a velocity."""

    centres: np.ndarray  # (n, 3)
    bead_radius: float
    resistance: np.ndarray  # (3, n, 3, n): the beads' forces for their slip through the flow
    coupling: np.ndarray  # (6, 3, n): their torque and force in all, for that slip
    drag: np.ndarray  # (6, 6): the same for a rigid motion


@lru_cache(maxsize=16)
def shell_of(diameter: float, length: float) -> Shell:
    area = math.pi * diameter * length
    spacing = min(math.sqrt(area / _FEWEST_BEADS), math.pi * diameter / _BEADS_ROUND_THE_WAIST)
    centres = _rings(diameter / 2 - _INSET * spacing, length / 2 - _INSET * spacing, spacing)
    count = len(centres)
    bead_radius = _BEAD_RADIUS * math.sqrt(area / count)
    mobility = bead_mobility(centres, np.full(count, bead_radius), None)
    with threadpool_limits(1):  # so that the bits do not depend on the number of cores
        resistance = linalg.inv(mobility).reshape(count, 3, count, 3).transpose(1, 0, 3, 2).copy()
    turning = [np.cross(axis, centres).T for axis in np.eye(3)]
    modes = np.array([*turning, *(np.outer(axis, np.ones(count)) for axis in np.eye(3))])
    coupling = np.einsum("mai,aibj->mbj", modes, resistance)
    drag = np.einsum("mai,nai->mn", coupling, modes)
    return Shell(centres, bead_radius, resistance, coupling, drag)


def _rings(radius: float, half_length: float, spacing: float) -> np.ndarray:
    """Staggered rings. Their mirror symmetries keep a push from turning the body."""
    straight = half_length - radius
    quadrant = straight + math.pi * radius / 2  # the way from the waist to a pole
    steps = round(quadrant / spacing)
    points = []
    for ring in range(-steps, steps + 1):
        way = abs(ring) * quadrant / steps
        latitude = max(way - straight, 0) / radius
        x = math.copysign(min(way, straight) + radius * math.sin(latitude), ring)
        across = radius * math.cos(latitude)
        count = max(1, 2 * round(math.pi * across / spacing))
        angles = 2 * math.pi * (np.arange(count) + ring % 2 / 2) / count
        points += [(x, across * math.cos(angle), across * math.sin(angle)) for angle in angles]
    return np.array(points)
