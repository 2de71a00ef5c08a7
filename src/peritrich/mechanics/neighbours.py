"""Find the elements that may touch, through two levels of bounding spheres.

A cluster is a few consecutive elements of one kind. A part is all clusters of one kind on one
flagellum or body. Pairs always come in the same order, so the bits of a run do not depend on
when its lists were made.
"""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import Index, Triple
from peritrich.compute.triples import dot, get_row, minus, plus, set_row, times
from peritrich.mechanics.coordinates import point
from peritrich.mechanics.repulsion import (
    Contacts,
    Elements,
    closest_points,
    range_between,
    start_and_span,
)


class Hierarchy(NamedTuple):
    """Cluster c has the elements from ``clusters[c]`` to ``clusters[c + 1]``. Likewise parts."""

    clusters: np.ndarray
    parts: np.ndarray
    cluster_spheres: np.ndarray  # rows of the centre and the radius
    part_spheres: np.ndarray


@inline
def _periodic_shift(offset: Triple, periods: Triple) -> Triple:
    """The whole number of box edges nearest to an offset. Across walls the period is huge."""
    return (
        periods[0] * np.rint(offset[0] / periods[0]),
        periods[1] * np.rint(offset[1] / periods[1]),
        periods[2] * np.rint(offset[2] / periods[2]),
    )


@inline
def _spheres_meet(
    a: np.ndarray, i: int, b: np.ndarray, j: int, reach: float, periods: Triple
) -> bool:
    offset = minus(get_row(a, i), get_row(b, j))
    offset = minus(offset, _periodic_shift(offset, periods))
    return dot(offset, offset) < (a[i, 3] + b[j, 3] + reach) ** 2


@inline
def _bound_clusters(elements: Elements, hierarchy: Hierarchy, part: int, x: np.ndarray) -> None:
    starts, spheres = hierarchy.clusters, hierarchy.cluster_spheres
    for c in range(hierarchy.parts[part], hierarchy.parts[part + 1]):
        first, last = starts[c], starts[c + 1] - 1
        centre = times(
            plus(point(x, elements.ends[first, 0]), point(x, elements.ends[last, 1])), 0.5
        )
        arm = minus(point(x, elements.ends[first, 0]), centre)
        widest = dot(arm, arm)
        for e in range(first, last + 1):  # each element starts where the last one ended
            arm = minus(point(x, elements.ends[e, 1]), centre)
            widest = max(widest, dot(arm, arm))
        set_row(spheres, c, centre)
        spheres[c, 3] = np.sqrt(widest)


@inline
def bound_parts(
    elements: Elements, hierarchy: Hierarchy, own: tuple[int, int], x: np.ndarray
) -> None:
    _, starts, clusters, spheres = hierarchy
    for p in range(own[0], own[1]):
        _bound_clusters(elements, hierarchy, p, x)
        centre = (0.0, 0.0, 0.0)
        for c in range(starts[p], starts[p + 1]):
            centre = plus(centre, times(get_row(clusters, c), 1 / (starts[p + 1] - starts[p])))
        set_row(spheres, p, centre)
        spheres[p, 3] = 0
        for c in range(starts[p], starts[p + 1]):
            arm = minus(get_row(clusters, c), centre)
            spheres[p, 3] = max(spheres[p, 3], np.sqrt(dot(arm, arm)) + clusters[c, 3])


@inline
def _list_pairs(
    elements: Elements, starts: np.ndarray, c: int, d: int, x: np.ndarray, periods: Triple,
    reach: float, contacts: Contacts, found: int,
) -> int:  # fmt: skip
    """Add the close pairs of two clusters, as far as there is room. Returns the new count."""
    for a in range(starts[c], starts[c + 1]):
        start_a, u = start_and_span(elements, a, x)
        for b in range(starts[d], starts[d + 1]):
            start_b, v = start_and_span(elements, b, x)
            offset = minus(start_a, start_b)
            middles = plus(offset, times(minus(u, v), 0.5))
            shift = _periodic_shift(middles, periods)
            middles = minus(middles, shift)
            if dot(middles, middles) > 3 * (reach * reach + (dot(u, u) + dot(v, v)) / 4):
                continue
            _, _, gap = closest_points(minus(offset, shift), u, v)
            if dot(gap, gap) < reach * reach:
                if found < len(contacts.pairs):
                    contacts.pairs[found, 0], contacts.pairs[found, 1] = a, b
                    set_row(contacts.shifts, found, shift)
                found += 1
    return found


@inline
def find_contacts(
    elements: Elements, hierarchy: Hierarchy, part_pairs: np.ndarray, x: np.ndarray,
    periods: Triple, skin: float, contacts: Contacts,
) -> int:  # fmt: skip
    """List the elements of these pairs of parts that are closer than their range plus ``skin``.

    The parts must have been bounded. Returns the count, which may exceed the room in ``contacts``.
    """
    starts, parts, cluster_spheres, part_spheres = hierarchy
    found: Index = np.intp(0)  # for a plain 0, Numba would compile what takes it twice
    for n in range(len(part_pairs)):
        p, q = part_pairs[n, 0], part_pairs[n, 1]
        reach = range_between(elements, starts[parts[p]], starts[parts[q]]) + skin
        if not _spheres_meet(part_spheres, p, part_spheres, q, reach, periods):
            continue
        for c in range(parts[p], parts[p + 1]):
            if not _spheres_meet(cluster_spheres, c, part_spheres, q, reach, periods):
                continue
            for d in range(parts[q], parts[q + 1]):
                if _spheres_meet(cluster_spheres, c, cluster_spheres, d, reach, periods):
                    found = _list_pairs(elements, starts, c, d, x, periods, reach, contacts, found)
    return found
