"""Which pieces of the swimmers may touch in a step, and the proof that none passed through another.

A *part* is a flagellum or a body's core: a chain of segments with a radius. A step starts from
the shapes ``before``. It is guessed to end at ``guess``, and may end up to ``STRAY`` from there.
"""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline, routine
from peritrich.compute.simd import Lanes, Triple
from peritrich.compute.triples import dot, minus, plus, times
from peritrich.mechanics.coordinates import point
from peritrich.mechanics.frames import NODES
from peritrich.mechanics.repulsion import SURFACE_SIGMA, closest_points

STRAY = 0.12
FLOOR = -1  # in place of a second part
CLUSTER = 4  # segments that share a bounding sphere

GAP = np.dtype(
    [
        ("parts", int, 2),
        ("segments", int, 2),
        ("along", float, 2),  # where on each segment the two are closest
        ("normal", float, 3),  # from the second part towards the first
        ("distance", float),  # between the centre lines, in the guess
        ("core", float),  # how much of that distance is solid body
        ("skin", float),  # how much further out they start to repel
        ("travel", float),  # how far they move against each other, from before to the guess
        ("watched", bool),  # whether the solver has taken it up
    ],
    align=True,
)


class Parts(NamedTuple):
    """The flagella come first. Then each swimmer has one part for its body, which may be empty."""

    flagella: int
    segments: np.ndarray
    radii: np.ndarray
    bodies: np.ndarray  # the part that is the body of each part's swimmer
    has_floor: bool


class Gaps(NamedTuple):
    spheres: np.ndarray  # (parts, clusters + 1, 5): centre, radius and travel. The whole is last
    found: np.ndarray  # (parts, room) records of GAP
    counts: np.ndarray  # (parts, 8), of which the first counts. It may exceed the room
    flagged: np.ndarray  # (parts, room): those that the solver is about to take up


@inline
def _length(vector: Triple) -> float:
    return np.sqrt(dot(vector, vector))


@inline
def _node(shapes: np.ndarray, part: int, n: int) -> Triple:
    return point(shapes[np.uint64(part), NODES], n)


@inline
def _bound(before: np.ndarray, guess: np.ndarray, first: int, last: int, row: np.ndarray) -> None:
    centre, widest, furthest = times(plus(point(guess, first), point(guess, last)), 0.5), 0.0, 0.0
    for n in range(first, last + 1):
        arm, way = minus(point(guess, n), centre), minus(point(guess, n), point(before, n))
        widest, furthest = max(widest, dot(arm, arm)), max(furthest, dot(way, way))
    row[0], row[1], row[2] = centre
    row[3], row[4] = np.sqrt(widest), np.sqrt(furthest)


@routine
def bound(parts: Parts, p: int, before: np.ndarray, guess: np.ndarray, gaps: Gaps) -> None:
    count, old, new = parts.segments[p], before[p, NODES], guess[p, NODES]
    for first in range(0, count, CLUSTER):
        _bound(old, new, first, min(first + CLUSTER, count), gaps.spheres[p, first // CLUSTER])
    _bound(old, new, 0, count, gaps.spheres[p, -1])


@inline
def _spheres_meet(one: np.ndarray, other: np.ndarray, reach: float) -> bool:
    offset = (one[0] - other[0], one[1] - other[1], one[2] - other[2])
    return dot(offset, offset) < (one[3] + one[4] + other[3] + other[4] + reach) ** 2


@inline
def _core_and_skin(parts: Parts, a: int, b: int) -> tuple[float, float]:
    core = skin = 0.0
    for part in (a, b):
        if part >= parts.flagella:
            core += parts.radii[part]
        elif part >= 0:
            skin += parts.radii[part]
    return core, skin or SURFACE_SIGMA


@inline
def _offsets(shapes: np.ndarray, a: int, i: int, b: int, j: int) -> tuple[Triple, Triple, Triple]:
    """What ``closest_points`` takes."""
    ours, theirs = _node(shapes, a, i), _node(shapes, b, j)
    u, v = minus(_node(shapes, a, i + 1), ours), minus(_node(shapes, b, j + 1), theirs)
    return minus(ours, theirs), u, v


@inline
def _travel(old: tuple, new: tuple) -> float:
    """The most that any point of one segment moves against any point of the other."""
    start, u, v = minus(new[0], old[0]), minus(new[1], old[1]), minus(new[2], old[2])
    most = 0.0
    for way in (start, plus(start, u), minus(start, v), minus(plus(start, u), v)):
        most = max(most, dot(way, way))
    return np.sqrt(most)


@inline
def _note(
    gaps: Gaps, which: tuple[int, int, int, int], along: tuple[float, float], normal: Triple,
    sizes: tuple[float, float, float, float],
) -> None:  # fmt: skip
    a = which[0]
    if gaps.counts[a, 0] < gaps.found.shape[1]:
        gap = gaps.found[a, gaps.counts[a, 0]]
        gap.parts[0], gap.segments[0], gap.parts[1], gap.segments[1] = which
        gap.along[0], gap.along[1] = along
        gap.normal[0], gap.normal[1], gap.normal[2] = normal
        gap.distance, gap.core, gap.skin, gap.travel = sizes
        gap.watched = False
    gaps.counts[a, 0] += 1


@routine
def _search_pair(
    parts: Parts, a: int, b: int, before: np.ndarray, guess: np.ndarray, gaps: Gaps
) -> None:
    core, skin = _core_and_skin(parts, a, b)
    reach, ours, theirs = core + skin + 2 * STRAY, gaps.spheres[a], gaps.spheres[b]
    if not _spheres_meet(ours[-1], theirs[-1], reach):
        return
    # A flagellum's first segment starts on its own body, and each segment at its neighbour.
    first_i, first_j = int(parts.bodies[a] == b), int(parts.bodies[b] == a)
    ahead = int(skin) + 3 if a == b else -parts.segments[a]
    for c in range(0, parts.segments[a], CLUSTER):
        for d in range(max(c + ahead, 0) // CLUSTER * CLUSTER, parts.segments[b], CLUSTER):
            one, other = ours[c // CLUSTER], theirs[d // CLUSTER]
            if not _spheres_meet(one, other, reach):
                continue
            for i in range(max(c, first_i), min(c + CLUSTER, parts.segments[a])):
                for j in range(max(d, first_j, i + ahead), min(d + CLUSTER, parts.segments[b])):
                    offset, u, v = new = _offsets(guess, a, i, b, j)
                    middles = plus(offset, times(minus(u, v), 0.5))
                    halves = np.sqrt((dot(u, u) + dot(v, v)) / 2)
                    if dot(middles, middles) > (halves + reach + one[4] + other[4]) ** 2:
                        continue
                    s, t, between = closest_points(offset, u, v)
                    old = _offsets(before, a, i, b, j)
                    distance, travel = _length(between) + 1e-12, _travel(old, new)
                    if distance > reach + travel:
                        continue
                    if distance < travel and dot(closest_points(*old)[2], between) < 0:
                        distance = -distance  # the guess has overshot, and must be pushed back
                    normal = times(between, 1 / distance)
                    _note(gaps, (a, i, b, j), (s, t), normal, (distance, core, skin, travel))


@routine
def search(parts: Parts, a: int, before: np.ndarray, guess: np.ndarray, gaps: Gaps) -> None:
    """List the gaps that are part a's to find: to the floor, and to every other of the parts."""
    gaps.counts[a, 0], count = 0, parts.segments[a]
    if count == 0:
        return
    for b in range(len(parts.segments)):
        ours = a < parts.flagella if a == b else (a + b) % 2 == (a < b)
        if ours and parts.segments[b] > 0:
            _search_pair(parts, a, b, before, guess, gaps)
    core, skin = _core_and_skin(parts, a, FLOOR)
    for n in range(count + 1):
        height = guess[a, NODES, 2, n]
        if parts.has_floor and height < core + skin + STRAY:
            i = min(n, count - 1)
            sizes = (height, core, skin, 0.0)
            _note(gaps, (a, i, FLOOR, 0), (float(n - i), 0.0), (0.0, 0.0, 1.0), sizes)


@inline
def is_repeated(parts: Parts, gap: Lanes) -> bool:
    """A closest point at a segment's far end is also the next segment's near end."""
    for side in range(2 if gap.parts[1] != FLOOR else 0):
        if gap.along[side] == 1 and gap.segments[side] + 1 < parts.segments[gap.parts[side]]:
            return True
    return False


@inline
def contact_point(gap: Lanes, side: int, shapes: np.ndarray) -> Triple:
    part, n, along = gap.parts[side], gap.segments[side], gap.along[side]
    if part == FLOOR:
        return 0.0, 0.0, 0.0
    return plus(times(_node(shapes, part, n), 1 - along), times(_node(shapes, part, n + 1), along))


@inline
def standoff(gap: Lanes, side: int, shapes: np.ndarray) -> float:
    """One side's term in the clearance."""
    along = dot(contact_point(gap, side, shapes), (gap.normal[0], gap.normal[1], gap.normal[2]))
    return -along if side else along - gap.core - gap.skin


@inline
def clearance(gap: Lanes, shapes: np.ndarray) -> float:
    """Along the guess's normal. It is negative where they press on each other."""
    return standoff(gap, 0, shapes) + standoff(gap, 1, shapes)


@routine
def stays_apart(gap: Lanes, before: np.ndarray, after: np.ndarray, strayed: float) -> bool:
    """Whether a distance remains all along the straight way from ``before`` to ``after``.

    No distance shrinks faster than the two segments move. So the way is covered in strides, each
    as long as the distance at its start allows.
    """
    a, b, i, j = gap.parts[0], gap.parts[1], gap.segments[0], gap.segments[1]
    if b == FLOOR:
        return contact_point(gap, 0, after)[2] > gap.core
    if gap.distance - gap.travel - 2 * strayed > gap.core + gap.skin / 4:
        return True
    old, new = _offsets(before, a, i, b, j), _offsets(after, a, i, b, j)
    travel, done = _travel(old, new), 0.0
    least = min(gap.skin / 2, _length(closest_points(*old)[2]) - gap.core) / 2
    while done < 1:
        offset = plus(times(old[0], 1 - done), times(new[0], done))
        u = plus(times(old[1], 1 - done), times(new[1], done))
        v = plus(times(old[2], 1 - done), times(new[2], done))
        room = _length(closest_points(offset, u, v)[2]) - gap.core
        if not room > least > 0:
            return False
        done += (room - least / 2) / travel
    return True
