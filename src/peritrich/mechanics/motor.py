"""The rotary motor: its torque on a flagellum's first segment, and the opposite on the body."""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import LANES, Triple, lane_sum, load
from peritrich.compute.triples import cross, dot, minus, plus, times
from peritrich.mechanics.coordinates import eight_points, point, set_eight_points
from peritrich.model.motors import Motor, Schedule
from peritrich.model.swimmer import Bacterium, Flagellum, Swimmer


class Bodies(NamedTuple):
    """One row per body. Its poles are its first and last particle."""

    firsts: np.ndarray  # multiples of eight
    sizes: np.ndarray


def motors_of(swimmer: Swimmer, seed: int, number: int) -> list[Motor]:
    """One for each flagellum. That of a flagellum on its own has no torque."""
    if not isinstance(swimmer, Bacterium):
        return [Motor(0, 0, Schedule(), ())] if isinstance(swimmer, Flagellum) else []
    drives = enumerate(zip(swimmer._torques, swimmer._programs, strict=True))
    return [
        Motor(torque, swimmer.ramp_time, program, (seed, number, n))
        for n, (torque, program) in drives
    ]


@inline
def motor_couple(first_tangent: Triple, torque: float) -> Triple:
    """The motor's axis is the first segment's own."""
    return times(first_tangent, torque)


@inline
def _sums(vectors: Triple) -> Triple:
    return lane_sum(vectors[0]), lane_sum(vectors[1]), lane_sum(vectors[2])


@inline
def spread_torque(
    bodies: Bodies, b: int, torque: Triple, on_body: np.ndarray, x: np.ndarray, forces: np.ndarray
) -> None:
    """Add f_i = (I⁻¹ T) × (r_i − r_cm). The particles' masses are equal, and cancel.

    ``on_body`` is 1 for a body's particles and 0 for the others in its last vector.
    """
    first, end = bodies.firsts[b], bodies.firsts[b] + bodies.sizes[b]
    pole = point(x, first)  # a near origin keeps the moments exact
    total = squares = products = times(eight_points(x, first), 0.0)
    for i in range(first, end, LANES):
        rx, ry, rz = times(minus(eight_points(x, i), pole), load(on_body, i))
        total = plus(total, (rx, ry, rz))
        squares = plus(squares, (rx * rx, ry * ry, rz * rz))
        products = plus(products, (rx * ry, rx * rz, ry * rz))

    sx, sy, sz = _sums(total)
    cx, cy, cz = times((sx, sy, sz), 1 / bodies.sizes[b])
    centre = plus(pole, (cx, cy, cz))
    xx, yy, zz = minus(_sums(squares), (sx * cx, sy * cy, sz * cz))
    xy, xz, yz = minus(_sums(products), (sx * cy, sx * cz, sy * cz))
    u, v, w = (yy + zz, -xy, -xz), (-xy, xx + zz, -yz), (-xz, -yz, xx + yy)
    by_cramer = (dot(cross(v, w), torque), dot(cross(w, u), torque), dot(cross(u, v), torque))
    acceleration = times(by_cramer, 1 / dot(u, cross(v, w)))
    for i in range(first, end, LANES):
        arm = times(minus(eight_points(x, i), centre), load(on_body, i))
        set_eight_points(forces, i, plus(eight_points(forces, i), cross(acceleration, arm)))
