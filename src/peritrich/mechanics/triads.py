"""The geometry of a flagellum, for eight segments at a time: triads, strains, and their gradients.

An energy depends on the particles only through each segment's triad. So a moment ∂U/∂Ω at a joint
gives a torque on its two triads, and a triad's torque gives forces along its three diagonals.
"""

from typing import NamedTuple

from peritrich.compute.jit import inline
from peritrich.compute.simd import Lanes, Triple, any_lane, select, sqrt
from peritrich.compute.triples import cross, dot, minus, plus, times

Triad = tuple[Triple, Triple, Triple]

_SMALL = 0.04  # tan²(π / 16)


class Joint(NamedTuple):
    strain: Triple
    cosine: Lanes  # of the bend ϑ
    ratio: Lanes  # ϑ / sin ϑ


@inline
def triad_of(diagonals: Triad) -> tuple[Triad, Lanes, Lanes]:
    """The orthonormal triad, 1 / |b³| and 1 / |u|. e¹ is along u = b¹ + b² × e³ − (b¹ · e³) e³."""
    b1, b2, b3 = diagonals
    inverse_length = 1 / sqrt(dot(b3, b3))
    e3 = times(b3, inverse_length)
    u = minus(plus(b1, cross(b2, e3)), times(e3, dot(b1, e3)))
    inverse_width = 1 / sqrt(dot(u, u))
    e1 = times(u, inverse_width)
    return (e1, cross(e3, e1), e3), inverse_length, inverse_width


@inline
def diagonal_forces(
    diagonals: Triad, triad: Triad, inverse_length: Lanes, inverse_width: Lanes, torque: Triple
) -> Triad:
    """Forces on the diagonals that do the work ``torque · δθ`` when the triad turns by δθ."""
    (b1, b2, _), (e1, e2, e3) = diagonals, triad
    twist = dot(torque, e3) * inverse_width
    lean = minus(cross(e2, b2), times(e2, dot(b1, e3)))  # how the triad twists when e³ moves
    tilt = plus(cross(torque, e3), times(lean, twist))
    sideways = times(minus(tilt, times(e3, dot(tilt, e3))), inverse_length)
    return times(e2, twist), times(e1, 0 - twist), sideways


@inline
def _small_angle_over_tangent(s: Lanes) -> Lanes:
    """A Padé approximant, good to 10⁻¹⁴ for t² = s below ``_SMALL``."""
    above = 15015 + s * (19250 + s * (5943 + s * 256))
    return above / (15015 + s * (24255 + s * (11025 + s * 1225)))


@inline
def _angle_over_tangent(square: Lanes) -> Lanes:
    """arctan(t) / t from t². An angle that is not small is first halved thrice."""
    ratio, large = _small_angle_over_tangent(square), square >= _SMALL
    if any_lane(large):
        shrink = 1 + sqrt(1 + square)
        for _ in range(2):
            shrink = shrink + sqrt(shrink * shrink + square)
        halved = _small_angle_over_tangent(square / (shrink * shrink))
        ratio = select(large, 8 * halved / shrink, ratio)
    return ratio


@inline
def joint_between(before: Triad, after: Triad) -> Joint:
    """Angles come from the tangents of their halves, which stay finite on a straight rod."""
    e1, e2, e3 = before
    cosine = dot(e3, after[2])
    bend_squared = (1 - cosine) / (1 + cosine)
    ratio = (1 + bend_squared) * _angle_over_tangent(bend_squared)
    tangent = (dot(e2, after[0]) - dot(e1, after[1])) / (
        1 + cosine + dot(e1, after[0]) + dot(e2, after[1])
    )
    twist = 2 * tangent * _angle_over_tangent(tangent * tangent)
    return Joint((0 - ratio * dot(e2, after[2]), ratio * dot(e1, after[2]), twist), cosine, ratio)


@inline
def joint_torque(before: Triad, tangent_after: Triple, joint: Joint, moment: Triple) -> Triple:
    """The torque on the triad before a joint. The one after it feels the opposite."""
    (e1, e2, e3), (m1, m2, m3), cosine = before, moment, joint.cosine
    # d ln(ratio) / d cos ϑ. It multiplies a term of order ϑ, so a straight rod may have it wrong.
    slope = (cosine - 1 / joint.ratio) / (1 - cosine * cosine + 1e-12)
    by_tangent = plus(
        times(minus(times(e1, m2), times(e2, m1)), joint.ratio),
        times(e3, slope * (m1 * joint.strain[0] + m2 * joint.strain[1])),
    )
    return plus(cross(tangent_after, by_tangent), times(plus(e3, tangent_after), m3 / (1 + cosine)))
