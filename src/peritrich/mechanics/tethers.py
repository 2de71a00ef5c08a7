"""Traps on single particles, U = k (d − d_e)² / 2, for the distance d within some of the axes.

They must act in every MD step. Held through a collision step, they would pump those vibrations
that stand still at each collision, and which the fluid therefore cannot damp.
"""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.triples import dot, get_row, minus, times
from peritrich.mechanics.coordinates import point, push


class Tethers(NamedTuple):
    particles: np.ndarray
    stiffnesses: np.ndarray
    held: np.ndarray  # 1 or 0 for each axis
    anchors: np.ndarray
    rest_distances: np.ndarray


NO_TETHERS = Tethers(np.empty(0, int), np.empty(0), np.empty((0, 3)), np.empty((0, 3)), np.empty(0))


@inline
def add_tether_forces(
    tethers: Tethers, own: tuple[int, int], x: np.ndarray, forces: np.ndarray
) -> None:
    for n in range(own[0], own[1]):
        dx, dy, dz = minus(point(x, tethers.particles[n]), get_row(tethers.anchors, n))
        outward = (dx * tethers.held[n, 0], dy * tethers.held[n, 1], dz * tethers.held[n, 2])
        slack = tethers.rest_distances[n] / np.sqrt(dot(outward, outward) + 1e-24) - 1
        push(forces, tethers.particles[n], times(outward, tethers.stiffnesses[n] * slack))
