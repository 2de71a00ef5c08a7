"""A hook's bending energy, K (1 − cos θ), between the first segment and the body's normal."""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import Triple
from peritrich.compute.triples import dot, minus, plus, times
from peritrich.mechanics.coordinates import point, push, push_apart, unit_and_inverse_length


class Hooks(NamedTuple):
    """One row per hook that is no free swivel. The normal starts at a point of the body's axis.

    That axis joins the poles, as in the analysis. A hook's load is too small to snap them inward.
    """

    particles: np.ndarray  # the rear pole, the front pole, the anchor, and the next on the contour
    shares: np.ndarray  # where that point is, from the rear pole at 0 to the front one at 1
    stiffnesses: np.ndarray
    has_shaft: np.ndarray  # whether the motor's axis is the normal


@inline
def _normal(hooks: Hooks, h: int, x: np.ndarray) -> tuple[Triple, float]:
    row, share = hooks.particles[h], hooks.shares[h]
    root = plus(times(point(x, row[0]), 1 - share), times(point(x, row[1]), share))
    return unit_and_inverse_length(minus(point(x, row[2]), root))


@inline
def shaft_of(hooks: Hooks, own: tuple[int, int], flagellum: int, x: np.ndarray) -> Triple:
    """What ``motor_lever`` takes. A cell has a row for each of its flagella, or for none."""
    if own[0] < own[1] and hooks.has_shaft[own[0]]:
        return _normal(hooks, own[0] + flagellum, x)[0]
    return 0.0, 0.0, 0.0


@inline
def add_hook_forces(hooks: Hooks, own: tuple[int, int], x: np.ndarray, forces: np.ndarray) -> None:
    for h in range(own[0], own[1]):
        row, share, stiffness = hooks.particles[h], hooks.shares[h], hooks.stiffnesses[h]
        rear, front, anchor, first = row[0], row[1], row[2], row[3]
        normal, inverse_radius = _normal(hooks, h, x)
        tangent, inverse_length = unit_and_inverse_length(minus(point(x, first), point(x, anchor)))
        cosine = dot(normal, tangent)
        on_first = times(minus(normal, times(tangent, cosine)), stiffness * inverse_length)
        on_anchor = times(minus(tangent, times(normal, cosine)), stiffness * inverse_radius)
        push_apart(forces, first, anchor, on_first)
        push(forces, anchor, on_anchor)
        push(forces, rear, times(on_anchor, share - 1))
        push(forces, front, times(on_anchor, -share))
