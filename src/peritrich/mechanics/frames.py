"""Swimmers without particles: each flagellum is a chain of frames, and each body one frame.

A *shape* is an array (3, 3, n) of ``NODES``, ``FIRST`` and ``SECOND``, each with x, y and z. For a
flagellum these are the contour, anchor first, and e¹ and e² of each segment's triad. For a body
they are the centres of its rear and front caps, and in ``FIRST`` its own three axes.
"""

import numpy as np

from peritrich.compute.jit import inline, routine
from peritrich.compute.simd import LANES, Triple
from peritrich.compute.triples import cross, dot, minus, plus, times
from peritrich.mechanics.coordinates import (
    eight_points,
    point,
    set_eight_points,
    set_point,
    unit_and_inverse_length,
)
from peritrich.mechanics.triads import Triad, triad_of

NODES, FIRST, SECOND = range(3)


@inline
def eight_diagonals(shape: np.ndarray, n: int) -> Triad:
    """Those of the octahedra that the segments from ``n`` on stand for."""
    along = minus(eight_points(shape[NODES], n + 1), eight_points(shape[NODES], n))
    return eight_points(shape[FIRST], n), eight_points(shape[SECOND], n), along


@routine
def square_triads(shape: np.ndarray, count: int) -> None:
    """Make e¹ and e² orthonormal with their segments again."""
    for n in range(0, count, LANES):
        (first, second, _), _, _ = triad_of(eight_diagonals(shape, n))
        set_eight_points(shape[FIRST], n, first)
        set_eight_points(shape[SECOND], n, second)
    for n in range(count, count + LANES):
        set_point(shape[FIRST], n, (0.0, 0.0, 0.0))
        set_point(shape[SECOND], n, (0.0, 0.0, 0.0))


@inline
def centre_of(body: np.ndarray) -> Triple:
    return times(plus(point(body[NODES], 0), point(body[NODES], 1)), 0.5)


@inline
def axes_of(body: np.ndarray) -> Triad:
    return point(body[FIRST], 0), point(body[FIRST], 1), point(body[FIRST], 2)


@inline
def to_body(axes: Triad, vector: Triple) -> Triple:
    return dot(axes[0], vector), dot(axes[1], vector), dot(axes[2], vector)


@inline
def from_body(axes: Triad, vector: Triple) -> Triple:
    along = plus(times(axes[0], vector[0]), times(axes[1], vector[1]))
    return plus(along, times(axes[2], vector[2]))


@routine
def move_body(body: np.ndarray, half_core: float, turn: Triple, shift: Triple) -> None:
    """Turn it by a small angle, shift it, and make it exactly rigid again."""
    centre, (x, y, z) = plus(centre_of(body), shift), axes_of(body)
    ahead = unit_and_inverse_length(plus(x, cross(turn, x)))[0]
    sideways = plus(plus(y, cross(turn, y)), cross(plus(z, cross(turn, z)), ahead))
    z = unit_and_inverse_length(cross(ahead, sideways))[0]
    y = cross(z, ahead)
    set_point(body[FIRST], 0, ahead)
    set_point(body[FIRST], 1, y)
    set_point(body[FIRST], 2, z)
    set_point(body[NODES], 0, minus(centre, times(ahead, half_core)))
    set_point(body[NODES], 1, plus(centre, times(ahead, half_core)))
