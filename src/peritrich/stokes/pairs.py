"""The mobility between two beads, in units of 1 / (8π η), for eight pairs at a time.

A bead pushes on the fluid with a force, and a filament's bead also with a torque about its
tangent. Spinning beads drive a flow, and a flow's vorticity spins them. But a filament's spin
does not spin another directly, since the flow round a spinning rod has no vorticity.
"""

from typing import NamedTuple

from peritrich.compute.jit import inline
from peritrich.compute.simd import Lanes, Triple, all_lanes, any_lane, select, sqrt
from peritrich.compute.triples import cross, dot, minus, plus, times


class Pair(NamedTuple):
    """A force f on the source moves the target at ``plain`` f + ``along`` (r·f) r."""

    plain: Lanes
    along: Lanes
    swirl: Lanes  # a torque T on the source moves the target at ``swirl`` T × r


class Image(NamedTuple):
    """What a floor adds to a ``Pair``: ``from_z`` f_z r + (``to_z`` r·f + ``zz`` f_z) ẑ.

    Here r leads from the source's mirror image to the target.
    """

    pair: Pair
    from_z: Lanes
    to_z: Lanes
    zz: Lanes


@inline
def direct(r: Triple, radius: float) -> Pair:
    """Rotne and Prager's tensor, which stays positive definite when the beads overlap."""
    squared = dot(r, r) + 1e-12
    inverse = 1 / sqrt(squared)
    inverse_squared = inverse * inverse
    size, cube = inverse_squared * (2 * radius * radius), inverse * inverse_squared
    plain, along = inverse + inverse * size * (1 / 3), cube - cube * size
    overlapping = size >= 0.5
    if any_lane(overlapping):
        closeness = squared * inverse * (3 / (8 * radius))
        plain = select(overlapping, (4 / 3 - closeness) * (1 / radius), plain)
        along = select(overlapping, inverse * (1 / (8 * radius * radius)), along)
        cube = select(overlapping, (1 - closeness) * (1 / (2 * radius**3)), cube)
    return Pair(plain, along, cube)


@inline
def moved(pair: Pair, r: Triple, force: Triple, velocity: Triple) -> Triple:
    return plus(plus(velocity, times(force, pair.plain)), times(r, pair.along * dot(r, force)))


@inline
def mirror_image(r: Triple, radius: float) -> Image:
    """A free surface: the same bead on its other side."""
    pair = direct(r, radius)
    return Image(pair, -2 * pair.along * r[2], all_lanes(0.0), -2 * pair.plain)


@inline
def blake_image(r: Triple, source_height: Lanes, radius: float) -> Image:
    """A no-slip wall: Blake's images, with Swan and Brady's (2007) terms for the beads' size."""
    inverse = 1 / sqrt(dot(r, r))
    square = inverse * inverse
    cube, z, h = inverse * square, r[2], source_height
    steep, heights, size = z * z * square, h * (z - h) * square, square * (radius * radius)
    plain = 1 + 2 * heights + size * (2 / 3) * (1 - 3 * steep - size * (1 - 5 * steep))
    along = 1 - 6 * heights - size * (2 - 10 * steep - size * (10 / 3) * (1 - 7 * steep))
    from_z = 2 * h - z * (
        12 * heights + size * (4 - 20 * steep - size * (20 / 3) * (2 - 7 * steep))
    )
    to_z = 2 * h - z * size * size * (20 / 3)
    zz = h * h * square + size * (steep + size * (2 / 3 - 5 * steep))
    pair = Pair(0 - plain * inverse, 0 - along * cube, cube)
    return Image(pair, from_z * cube, to_z * cube, -4 * zz * inverse)


@inline
def reversed_image(image: Image) -> Image:
    """The transpose, for the same r: how the target's force moves the source."""
    return Image(image.pair, image.to_z, image.from_z, image.zz)


@inline
def moved_by_image(image: Image, r: Triple, force: Triple, velocity: Triple) -> Triple:
    x, y, z = plus(moved(image.pair, r, force, velocity), times(r, image.from_z * force[2]))
    return x, y, z + image.to_z * dot(r, force) + image.zz * force[2]


@inline
def image_swirl(r: Triple, cube: Lanes, axis: Triple, source_height: Lanes, slip: bool) -> Triple:
    """The image flow of a unit torque about ``axis`` (Blake and Chwang, 1974).

    ``cube`` is 1 / |r|³.
    """
    if slip:
        return times(cross((0 - axis[0], 0 - axis[1], axis[2]), r), cube)
    rolling = axis[1] * r[0] - axis[0] * r[1]
    x, y, z = minus(times(r, 6 * rolling * (r[2] - source_height) / dot(r, r)), cross(axis, r))
    lever = 2 * source_height
    return times((x + lever * axis[1], y - lever * axis[0], z), cube)
