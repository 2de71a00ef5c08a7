"""Excluded volume. Every contact is between two line segments, which may be points."""

from typing import NamedTuple

import numpy as np

from peritrich.compute.distance_table import DistanceTable
from peritrich.compute.distances import distance_and_gradient
from peritrich.compute.jit import inline
from peritrich.compute.simd import LANES, Lanes, Triple, any_lane, load, select, store
from peritrich.compute.triples import dot, get_row, minus, plus, times
from peritrich.mechanics.coordinates import point, push

# What an element is: a piece of contour, a contour particle, a body particle, or a body's core.
SEGMENT, BEAD, SURFACE, CORE = range(4)

FILAMENT_SIGMA = 0.25
SURFACE_SIGMA = 0.5
_CUTOFF = 2 ** (1 / 6)
CORE_STIFFNESS = 1e4
_NEAREST = 0.1  # to a solid. It keeps the force finite, and of the right sign


class Elements(NamedTuple):
    """Element e lies between the particles ``ends[e]``.

    A core's ends are the poles, which would snap inward under a load. So core c hangs midway
    between the two lines ``holds[c]``, less ``insets[c]`` of their length at each end.
    """

    ends: np.ndarray
    kinds: np.ndarray
    cores: np.ndarray  # for an element that is a core, its row c in the other tables
    holds: np.ndarray
    insets: np.ndarray
    radii: np.ndarray


class Contacts(NamedTuple):
    """Pairs of elements that may touch, and the periodic shift to add to the second."""

    pairs: np.ndarray
    shifts: np.ndarray


@inline
def range_between(elements: Elements, a: int, b: int) -> float:
    """How far two elements repel. ``b`` is of the later kind."""
    if elements.kinds[b] == CORE:
        radius = elements.radii[elements.cores[b]]
        if elements.kinds[a] == CORE:
            return elements.radii[elements.cores[a]] + radius + SURFACE_SIGMA
        return radius
    return _CUTOFF * (FILAMENT_SIGMA if elements.kinds[b] == SEGMENT else SURFACE_SIGMA)


@inline
def start_and_span(elements: Elements, e: int, x: np.ndarray) -> tuple[Triple, Triple]:
    if elements.kinds[e] != CORE:
        tail = point(x, elements.ends[e, 0])
        return tail, minus(point(x, elements.ends[e, 1]), tail)
    c, holds = elements.cores[e], elements.holds
    tail = times(plus(point(x, holds[c, 0, 0]), point(x, holds[c, 1, 0])), 0.5)
    whole = minus(times(plus(point(x, holds[c, 0, 1]), point(x, holds[c, 1, 1])), 0.5), tail)
    return plus(tail, times(whole, elements.insets[c])), times(whole, 1 - 2 * elements.insets[c])


@inline
def _clamped_ratio(numerator: float, denominator: float) -> float:
    if numerator <= 0:
        return 0.0
    return 1.0 if numerator >= denominator else numerator / denominator


@inline
def closest_points(offset: Triple, u: Triple, v: Triple) -> tuple[float, float, Triple]:
    """The s and t in [0, 1] that make offset + s u − t v shortest, and that vector."""
    uu, uv, vv, uo, vo = dot(u, u), dot(u, v), dot(v, v), dot(u, offset), dot(v, offset)
    s = _clamped_ratio(uv * vo - vv * uo, uu * vv - uv * uv)
    t = _clamped_ratio(uv * s + vo, vv)
    s = _clamped_ratio(uv * t - uo, uu)
    return s, t, minus(plus(offset, times(u, s)), times(v, t))


@inline
def _lennard_jones(distance_squared: Lanes, sigma: float) -> Lanes:
    """−U′(r) / r of the paper's Eq. 3 with ε = kT, inside its cutoff."""
    ratio = sigma * sigma / distance_squared
    power = ratio * ratio * ratio
    return 24 * power * (2 * power - 1) / distance_squared


@inline
def _push_element(
    elements: Elements, e: int, along: float, force: Triple, forces: np.ndarray
) -> None:
    if elements.kinds[e] != CORE:
        push(forces, elements.ends[e, 0], times(force, 1 - along))
        push(forces, elements.ends[e, 1], times(force, along))
        return
    c = elements.cores[e]
    share = elements.insets[c] + along * (1 - 2 * elements.insets[c])
    for line in range(2):
        push(forces, elements.holds[c, line, 0], times(force, (1 - share) / 2))
        push(forces, elements.holds[c, line, 1], times(force, share / 2))


@inline
def add_contact_forces(
    elements: Elements, contacts: Contacts, count: int, own: tuple[int, int],
    x: np.ndarray, forces: np.ndarray,
) -> None:  # fmt: skip
    """Push the elements in the range ``own``. Another swimmer finds the opposite forces itself."""
    for n in range(count):
        a, b = contacts.pairs[n, 0], contacts.pairs[n, 1]
        (start_a, u), (start_b, v) = start_and_span(elements, a, x), start_and_span(elements, b, x)
        s, t, gap = closest_points(
            minus(minus(start_a, start_b), get_row(contacts.shifts, n)), u, v
        )
        squared, reach = dot(gap, gap), range_between(elements, a, b)
        if squared < reach * reach:
            if elements.kinds[b] == CORE:
                strength = CORE_STIFFNESS * (reach / np.sqrt(squared) - 1)
            else:
                strength = _lennard_jones(squared, reach / _CUTOFF)
            if own[0] <= a < own[1]:
                _push_element(elements, a, s, times(gap, strength), forces)
            if own[0] <= b < own[1]:
                _push_element(elements, b, t, times(gap, -strength), forces)


@inline
def add_wall_forces(
    axis: int, height: float, slots: tuple[int, int], x: np.ndarray, forces: np.ndarray
) -> None:
    """Each wall repels every particle as a body particle repels a flagellum."""
    reach, row = _CUTOFF * SURFACE_SIGMA, axis * x.shape[1]
    for i in range(row + slots[0], row + slots[1], LANES):
        across = load(x, i)
        gap = select(across >= height / 2, across - height, across)
        near = reach * reach >= gap * gap
        if any_lane(near):
            force = load(forces, i)
            pushed = force + gap * _lennard_jones(gap * gap, SURFACE_SIGMA)
            store(forces, i, select(near, pushed, force))


@inline
def add_solid_forces(
    table: DistanceTable, slots: tuple[int, int], x: np.ndarray, forces: np.ndarray
) -> None:
    """Solids repel as flat walls do."""
    for i in range(slots[0], slots[1]):
        distance, gradient = distance_and_gradient(table, point(x, i))
        if distance < _CUTOFF * SURFACE_SIGMA:
            gap = max(distance, _NEAREST)
            push(forces, i, times(gradient, gap * _lennard_jones(gap * gap, SURFACE_SIGMA)))
