"""The tables that the MD kernel needs, for all swimmers of a simulation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from peritrich.compute.arrays import columns_of, whole
from peritrich.compute.simd import LANES
from peritrich.mechanics import bonds
from peritrich.mechanics.elasticity import Filaments
from peritrich.mechanics.hooks import Hooks
from peritrich.mechanics.limbs import Limb, contact_tables
from peritrich.mechanics.neighbours import Hierarchy
from peritrich.mechanics.repulsion import Elements
from peritrich.mechanics.tethers import NO_TETHERS, Tethers
from peritrich.model.assembly import Assembly
from peritrich.model.forms import landscape
from peritrich.model.swimmer import Bacterium, Swimmer, parts_of

# The columns of ``Topology.firsts``.
ROWS, SLOTS, FANS, FILAMENTS, HOOKS, TETHERS, PARTS, ELEMENTS = range(8)

_QUARTERS = LANES // 2
# Arrays whose length is a multiple of a page would all compete for the same places in the cache.
_PAGE, _STAGGER = 512, 296

Member = tuple[Swimmer, Assembly]


class Topology(NamedTuple):
    """The kernel keeps each particle in a slot. The other slots are padding, which never moves."""

    firsts: np.ndarray  # where each swimmer starts in each table, with one more row for the end
    bodies: np.ndarray  # each swimmer's count of body particles, and the slot after its body
    slots: np.ndarray  # of each row of the positions
    inverse_masses: np.ndarray  # 0 for padding
    packets: bonds.Packets
    filaments: Filaments
    hooks: Hooks
    tethers: Tethers
    elements: Elements
    hierarchy: Hierarchy
    literal: np.ndarray  # whether each flagellum's triads are


class _Layout(NamedTuple):
    slots: np.ndarray
    body_width: int
    width: int
    packets: bonds.Packets


def padded_size(assembly: Assembly) -> int:
    """With a vector to spare, since empty lanes may reach past the last particle."""
    return (len(assembly.masses) // LANES + 2) * LANES


def _lay_out(swimmer: Swimmer, assembly: Assembly) -> _Layout:
    """Number the particles so that nearly every bond joins two aligned vectors, lane by lane.

    A body is cut across into quarters. Half a vector has the same place in each of them.
    """
    body, head = parts_of(swimmer)[0], np.array([0])  # a flagellum on its own has just an anchor
    if body:
        around, depth = body.particles_per_ring, whole(body._rings, _QUARTERS) // _QUARTERS
        meridian, ring = np.divmod(np.arange(assembly.body_size - 2), body._rings)
        mesh = (ring % depth * around + meridian) * _QUARTERS + ring // depth
        pole = depth * around * _QUARTERS
        head = np.r_[pole, mesh, pole + 1]
    head_width = whole(int(head.max()) + 1, LANES)
    slots = np.r_[head, head_width + np.arange(len(assembly.masses) - len(head))]
    packets = bonds.pack(slots[assembly.bonds], assembly.stiffnesses, assembly.rest_lengths)
    width = whole(int(slots.max()) + 1, LANES) + LANES
    return _Layout(slots, head_width if body else 0, width, packets)


def build(
    members: Sequence[Member], limbs: Sequence[Limb], tethers: Sequence[tuple[int, Tethers]]
) -> Topology:
    """``tethers`` name their members."""
    distinct = {id(member[1]): member for member in members}  # equal cells share an assembly
    laid_out = {key: _lay_out(*member) for key, member in distinct.items()}
    layouts = [laid_out[id(assembly)] for _, assembly in members]

    def counted(
        owners: Sequence[int] | np.ndarray, sizes: Sequence[int] | None = None
    ) -> np.ndarray:
        return np.bincount(np.array(owners, int), sizes, len(members))

    firsts = np.zeros((len(members) + 1, ELEMENTS + 1), int)
    firsts[1:, :HOOKS] = np.cumsum(
        [
            (len(own.slots), own.width, len(own.packets.fans), len(assembly.contours))
            for own, (_, assembly) in zip(layouts, members, strict=True)
        ],
        axis=0,
    )
    rows, starts = firsts[:-1, ROWS].tolist(), firsts[:-1, SLOTS].tolist()
    slots = np.concatenate([start + own.slots for start, own in zip(starts, layouts, strict=True)])
    inverse_masses = np.zeros(whole(firsts[-1, SLOTS], _PAGE) + _STAGGER)
    inverse_masses[slots] = 1 / np.concatenate([assembly.masses for _, assembly in members])

    filaments, hooks = filament_table(members, rows), _hook_table(members, rows)
    in_order = sorted(tethers, key=lambda entry: entry[0])
    held = Tethers(*map(np.concatenate, zip(NO_TETHERS, *(t for _, t in in_order), strict=True)))
    elements, hierarchy = contact_tables(limbs)
    firsts[:, HOOKS] = np.searchsorted(hooks.particles[:, 0], firsts[:, ROWS])
    firsts[1:, TETHERS] = np.cumsum(
        counted([member for member, _ in in_order], [len(t.particles) for _, t in in_order])
    )
    firsts[1:, PARTS] = 2 * np.cumsum(counted([limb.swimmer for limb in limbs]))
    firsts[:, ELEMENTS] = hierarchy.clusters[hierarchy.parts[firsts[:, PARTS]]]
    bodies = [
        (assembly.body_size, start + own.body_width)
        for (_, assembly), start, own in zip(members, starts, layouts, strict=True)
    ]
    return Topology(
        firsts,
        np.array(bodies),
        slots,
        inverse_masses,
        bonds.join([own.packets for own in layouts], starts),
        filaments._replace(anchors=slots[filaments.anchors], firsts=slots[filaments.firsts]),
        hooks._replace(particles=slots[hooks.particles]),
        held._replace(particles=slots[held.particles]),
        elements._replace(ends=slots[elements.ends], holds=slots[elements.holds]),
        hierarchy,
        np.array([_is_literal(swimmer) for swimmer, own in members for _ in own.contours], bool),
    )


def _is_literal(swimmer: Swimmer) -> bool:
    filament = parts_of(swimmer)[1]
    return filament is not None and filament.triads == "literal"


def filament_table(members: Sequence[Member], firsts: Sequence[int]) -> Filaments:
    rows, wells = [], []
    for first, (swimmer, assembly) in zip(firsts, members, strict=True):
        if filament := parts_of(swimmer)[1]:
            stiffness = (*[filament.bending_stiffness] * 2, filament.twist_stiffness)
            coupling = filament.transition_width**2 if filament.forms else 0.0
            for contour in assembly.contours:
                rows.append((*first + contour[:2], filament.segments, stiffness, coupling))
                wells.append(landscape(filament))
    anchors, starts, segments, stiffnesses, couplings = columns_of(
        rows, [int, int, int, (float, 3), float]
    )
    return Filaments(
        anchors, starts, segments, stiffnesses, couplings,
        first_wells=np.cumsum([0, *map(len, wells)]), wells=np.vstack([np.empty((0, 6)), *wells]),
    )  # fmt: skip


def _hook_table(members: Sequence[Member], firsts: Sequence[int]) -> Hooks:
    rows = []
    for first, (cell, assembly) in zip(firsts, members, strict=True):
        if isinstance(cell, Bacterium) and (cell.hook_stiffness or cell.motor_axis == "normal"):
            reach = (cell.body.length - cell.body.diameter) / 2
            for anchor, following, *_ in assembly.contours:
                share = (
                    0.5 + np.clip(assembly.positions[anchor, 0], -reach, reach) / cell.body.length
                )
                particles = first + np.array([0, assembly.body_size - 1, anchor, following])
                rows.append((particles, share, cell.hook_stiffness, cell.motor_axis == "normal"))
    return Hooks(*columns_of(rows, [(int, 4), float, float, bool]))
