"""What can touch what. A limb is a body or a flagellum, and limb l has the parts 2l and 2l + 1."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from peritrich.compute.arrays import columns_of
from peritrich.mechanics.neighbours import Hierarchy
from peritrich.mechanics.repulsion import BEAD, CORE, SEGMENT, SURFACE, Elements
from peritrich.model.assembly import Assembly
from peritrich.model.swimmer import Body, Swimmer, parts_of

_CLUSTER_SIZE = {SEGMENT: 4, BEAD: 6, SURFACE: 7, CORE: 1}
_REPELLING = [(SEGMENT, SEGMENT), (BEAD, SURFACE), (BEAD, CORE), (CORE, CORE)]


class _Part(NamedTuple):
    kind: int
    ends: np.ndarray


class Limb(NamedTuple):
    swimmer: int
    rows: np.ndarray  # of a flagellum's contour, or of all particles of a body
    body: Body | None
    parts: tuple[_Part, _Part]


def limbs_of(members: Sequence[tuple[Swimmer, Assembly]]) -> list[Limb]:
    limbs, first = [], 0
    for number, (swimmer, assembly) in enumerate(members):
        body = parts_of(swimmer)[0]
        for contour in assembly.contours:
            rows = first + contour
            beads = rows[1:] if body else rows  # an anchor is a body particle
            segments = _Part(SEGMENT, np.stack([rows[:-1], rows[1:]], 1))
            limbs.append(Limb(number, rows, None, (segments, _Part(BEAD, np.c_[beads, beads]))))
        if body:
            rows = first + np.arange(assembly.body_size)
            parts = _Part(CORE, rows[None, [0, -1]]), _Part(SURFACE, np.c_[rows, rows])
            limbs.append(Limb(number, rows, body, parts))
        first += len(assembly.masses)
    return limbs


def _core(body: Body, rows: np.ndarray) -> tuple[np.ndarray, float, float]:
    """It hangs from two opposite meridians, in the rings nearest to where the caps begin."""
    radius, spacing = body.diameter / 2, body.length / (body._rings + 1)
    ring = int(np.clip(round(radius / spacing), 1, body._rings // 2))
    meridians = rows[1:-1].reshape(2, -1, body._rings)[:, 0]
    inset = (radius - ring * spacing) / (body.length - 2 * ring * spacing)
    return meridians[:, [ring - 1, -ring]], inset, radius


def contact_tables(limbs: Sequence[Limb]) -> tuple[Elements, Hierarchy]:
    parts = [part for limb in limbs for part in limb.parts]
    kinds, ends = zip(*parts, strict=True)
    sizes = list(map(len, ends))
    each_kind = np.repeat(kinds, sizes)
    cores = [_core(limb.body, limb.rows) for limb in limbs if limb.body]
    tables = columns_of(cores, [(int, (2, 2)), float, float])
    elements = Elements(np.vstack(ends), each_kind, np.cumsum(each_kind == CORE) - 1, *tables)

    clusters, start = [], 0
    for kind, size in zip(kinds, sizes, strict=True):
        offsets = np.arange(0, size, _CLUSTER_SIZE[kind])
        if kind == SURFACE:  # keep the rear pole apart, so that clusters follow meridians
            offsets = np.r_[0, 1 : size : _CLUSTER_SIZE[SURFACE]]
        clusters.append(start + offsets)
        start += size
    firsts = np.cumsum([0, *map(len, clusters)])
    spheres = np.zeros((firsts[-1], 4)), np.zeros((len(parts), 4))
    return elements, Hierarchy(np.r_[np.concatenate(clusters), start], firsts, *spheres)


def repelling_parts(limbs: Sequence[Limb], limb_pairs: np.ndarray) -> np.ndarray:
    """Rows of two parts that repel, with the earlier kind first, from rows of two limbs."""
    kinds = np.array([part.kind for limb in limbs for part in limb.parts])
    choices = (2 * limb_pairs[:, None] + [(0, 0), (0, 1), (1, 0), (1, 1)]).reshape(-1, 2)
    choices = np.take_along_axis(choices, np.argsort(kinds[choices], axis=1, kind="stable"), 1)
    return choices[(kinds[choices][:, None] == _REPELLING).all(axis=2).any(axis=1)]
