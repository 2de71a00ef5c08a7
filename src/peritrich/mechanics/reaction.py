"""How a body takes up the opposite of its motors' torque."""

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import LANES, Triple, lane_sum
from peritrich.compute.triples import cross, dot, minus, plus, times
from peritrich.mechanics.coordinates import eight_points, point


@inline
def _sums(vectors: Triple) -> Triple:
    return lane_sum(vectors[0]), lane_sum(vectors[1]), lane_sum(vectors[2])


@inline
def spread_torque(
    torque: Triple, count: int, slots: tuple[int, int], x: np.ndarray
) -> tuple[Triple, Triple]:
    """I⁻¹ T and r_cm, for the forces f_i = (I⁻¹ T) × (r_i − r_cm). Equal masses cancel.

    The slots hold ``count`` particles. The others, of which the last is one, all lie at one point
    of the body. Taken as the origin, it keeps them out of the moments, and keeps those exact.
    """
    origin = point(x, slots[1] - 1)
    total = squares = products = times(eight_points(x, slots[0]), 0.0)
    for i in range(slots[0], slots[1], LANES):
        rx, ry, rz = minus(eight_points(x, i), origin)
        total = plus(total, (rx, ry, rz))
        squares = plus(squares, (rx * rx, ry * ry, rz * rz))
        products = plus(products, (rx * ry, rx * rz, ry * rz))

    sx, sy, sz = _sums(total)
    cx, cy, cz = times((sx, sy, sz), 1 / count)
    xx, yy, zz = minus(_sums(squares), (sx * cx, sy * cy, sz * cz))
    xy, xz, yz = minus(_sums(products), (sx * cy, sx * cz, sy * cz))
    u, v, w = (yy + zz, -xy, -xz), (-xy, xx + zz, -yz), (-xz, -yz, xx + yy)
    by_cramer = (dot(cross(v, w), torque), dot(cross(w, u), torque), dot(cross(u, v), torque))
    return times(by_cramer, 1 / dot(u, cross(v, w))), plus(origin, (cx, cy, cz))
