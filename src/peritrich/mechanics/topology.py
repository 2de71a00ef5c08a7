"""The tables that the kernels need for a group of swimmers that are integrated together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from peritrich.compute.simd import LANES
from peritrich.mechanics.bonds import Packets, pack
from peritrich.mechanics.elasticity import Filaments
from peritrich.mechanics.hooks import Hooks
from peritrich.mechanics.motor import Bodies
from peritrich.mechanics.neighbours import Hierarchy
from peritrich.mechanics.repulsion import BEAD, CORE, SEGMENT, SURFACE, Elements
from peritrich.mechanics.tethers import NO_TETHERS, Tethers
from peritrich.model.assembly import Assembly
from peritrich.model.shapes import energy_wells
from peritrich.model.swimmer import Bacterium, Swimmer, parts_of

_CLUSTER_SIZE = {SEGMENT: 4, BEAD: 6, SURFACE: 7, CORE: 1}
_REPELLING = [(SEGMENT, SEGMENT), (BEAD, SURFACE), (BEAD, CORE), (CORE, CORE)]

Member = tuple[Swimmer, Assembly]


class Topology(NamedTuple):
    """Particles are numbered by slot. Each swimmer starts on a whole vector and ends in padding."""

    slots: np.ndarray  # of the real particles, in order
    inverse_masses: np.ndarray  # 0 for padding
    on_body: np.ndarray
    packets: Packets
    filaments: Filaments
    hooks: Hooks
    tethers: Tethers
    bodies: Bodies
    body_of_filament: np.ndarray  # −1 if it has none
    elements: Elements
    hierarchy: Hierarchy


def padded_size(assembly: Assembly) -> int:
    """With a vector to spare, since empty lanes may reach past the last particle."""
    return (len(assembly.masses) // LANES + 2) * LANES


def build(
    members: Sequence[Member], packets: Sequence[Packets], tethers: Sequence[tuple[int, Tethers]]
) -> Topology:
    """``packets`` holds each member's ``pack_bonds``. ``tethers`` name their members."""
    bounds = np.cumsum([0, *(padded_size(assembly) for _, assembly in members)])
    firsts = bounds[:-1].tolist()
    slots = np.concatenate(
        [first + np.arange(len(a.masses)) for first, (_, a) in zip(firsts, members, strict=True)]
    )
    inverse_masses, on_body = np.zeros(bounds[-1]), np.zeros(bounds[-1])
    inverse_masses[slots] = 1 / np.concatenate([assembly.masses for _, assembly in members])

    bodies, body_of_filament = [], []
    for first, (_, assembly) in zip(firsts, members, strict=True):
        if assembly.body_size:
            on_body[first : first + assembly.body_size] = 1
            bodies.append((first, assembly.body_size))
        body_of_filament += [len(bodies) - 1 if assembly.body_size else -1] * len(assembly.contours)

    tethered = (t._replace(particles=t.particles + firsts[member]) for member, t in tethers)
    shifted = (p._replace(ends=p.ends + first) for first, p in zip(firsts, packets, strict=True))
    return Topology(
        slots,
        inverse_masses,
        on_body,
        Packets(*map(np.concatenate, zip(*shifted, strict=True))),
        filament_table(members, firsts),
        _hook_table(members, firsts),
        Tethers(*map(np.concatenate, zip(NO_TETHERS, *tethered, strict=True))),
        Bodies(*_columns(bodies, [int, int])),
        np.array(body_of_filament, int),
        *contact_tables(members, firsts, within_swimmers=True)[:2],
    )


def filament_table(members: Sequence[Member], firsts: Sequence[int]) -> Filaments:
    rows, wells = [], []
    for first, (swimmer, assembly) in zip(firsts, members, strict=True):
        if filament := parts_of(swimmer)[1]:
            stiffness = (*[filament.bending_stiffness] * 2, filament.twist_stiffness)
            coupling = filament.transition_width**2 if filament.forms else 0.0
            for contour in assembly.contours:
                rows.append((*first + contour[:2], filament.segments, stiffness, coupling))
                wells.append(energy_wells(filament))
    anchors, starts, segments, stiffnesses, couplings = _columns(
        rows, [int, int, int, (float, 3), float]
    )
    return Filaments(
        anchors, starts, segments, stiffnesses, couplings,
        first_wells=np.cumsum([0, *map(len, wells)]), wells=np.vstack([np.empty((0, 4)), *wells]),
    )  # fmt: skip


def _hook_table(members: Sequence[Member], firsts: Sequence[int]) -> Hooks:
    rows = []
    for first, (cell, assembly) in zip(firsts, members, strict=True):
        if isinstance(cell, Bacterium) and cell.hook_stiffness:
            reach = (cell.body.length - cell.body.diameter) / 2
            for anchor, following, *_ in assembly.contours:
                share = (
                    0.5 + np.clip(assembly.positions[anchor, 0], -reach, reach) / cell.body.length
                )
                particles = first + np.array([0, assembly.body_size - 1, anchor, following])
                rows.append((particles, share, cell.hook_stiffness))
    return Hooks(*_columns(rows, [(int, 4), float, float]))


def pack_bonds(assembly: Assembly) -> Packets:
    return pack(assembly.bonds, assembly.stiffnesses, assembly.rest_lengths)


def _columns(rows: list, kinds: list) -> list[np.ndarray]:
    table = np.array(rows, [(str(k), kind) for k, kind in enumerate(kinds)])
    return [table[str(k)].copy() for k in range(len(kinds))]


class _Part(NamedTuple):
    member: int
    kind: int
    ends: np.ndarray
    inset: float = 0.0
    radius: float = 0.0


def _parts(number: int, member: Member, first: int, surface: bool) -> list[_Part]:
    swimmer, assembly = member
    body, parts = parts_of(swimmer)[0], []
    for contour in assembly.contours:
        beads = contour[1:] if body else contour  # an anchor is a body particle
        parts.append(_Part(number, SEGMENT, first + np.stack([contour[:-1], contour[1:]], 1)))
        parts.append(_Part(number, BEAD, first + np.stack([beads, beads], 1)))
    if body:
        radius, particles = body.diameter / 2, first + np.arange(assembly.body_size)
        parts.append(_Part(number, CORE, particles[None, [0, -1]], radius / body.length, radius))
        if surface:
            parts.append(_Part(number, SURFACE, np.stack([particles, particles], 1)))
    return parts


def contact_tables(
    members: Sequence[Member], firsts: Sequence[int], within_swimmers: bool
) -> tuple[Elements, Hierarchy, np.ndarray]:
    """What can touch what, and the member that each element is on.

    Without ``within_swimmers``, only what shows that two swimmers are near each other.
    """
    numbered = enumerate(zip(members, firsts, strict=True))
    parts = [
        p for n, (member, first) in numbered for p in _parts(n, member, first, within_swimmers)
    ]
    sizes = [len(part.ends) for part in parts]
    owners, kinds, insets, radii = (
        np.array([getattr(p, name) for p in parts])
        for name in ("member", "kind", "inset", "radius")
    )
    elements = Elements(
        np.vstack([p.ends for p in parts]), *(np.repeat(c, sizes) for c in (kinds, insets, radii))
    )

    clusters, start = [], 0
    for part, size in zip(parts, sizes, strict=True):
        offsets = np.arange(0, size, _CLUSTER_SIZE[part.kind])
        if part.kind == SURFACE:  # keep the rear pole apart, so that clusters follow meridians
            offsets = np.r_[0, 1 : size : _CLUSTER_SIZE[SURFACE]]
        clusters.append(start + offsets)
        start += size

    repel = np.zeros((len(parts), len(parts)), bool)
    for a, b in _REPELLING:
        both = np.outer(kinds == a, kinds == b)
        repel |= np.triu(both, 1) if a == b else both
    if not within_swimmers:
        repel &= owners[:, None] != owners
    hierarchy = Hierarchy(
        np.r_[np.concatenate(clusters), start],
        np.cumsum([0, *map(len, clusters)]),
        np.argwhere(repel).copy(),
    )
    return elements, hierarchy, np.repeat(owners, sizes)
