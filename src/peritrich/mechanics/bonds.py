"""Harmonic bonds, U = K (r − r_e)² / 2, eight at a time.

Body and flagellum are numbered so that bonds come in long runs (i, j), (i + 1, j + 1), ...
Such a run needs no gather: both ends are plain loads.

A bond pulls with its vector times the strength K (r² − r_e²) / (r² + r r_e). Only that strength is
found in single precision, where roots and quotients are three times as fast. Its error is a part in
10⁷ of itself, and it is the same at both ends, so momentum and angular momentum keep all digits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from peritrich.compute.arrays import aligned_zeros
from peritrich.compute.jit import inline, routine
from peritrich.compute.simd import (
    LANES,
    Lanes,
    Triple,
    all_lanes,
    load,
    multiply_add,
    narrow,
    sqrt,
    store,
    widen,
)
from peritrich.compute.triples import minus
from peritrich.mechanics.coordinates import eight_points, set_eight_points

_ALIGNMENT = 4  # doubles that most processors load at once
_BATCH = 96  # fans whose particles and strengths stay in the nearest cache
_AHEAD = 6  # packets by which the slow strengths run ahead of the forces that need them
_SAME_DIGITS = 12  # rest lengths that differ only by rounding share a kind


class Packets(NamedTuple):
    """A packet bonds eight consecutive particles to eight others. A fan's share the first eight.

    A lane without a bond has no stiffness. Packets with the same constants are of one kind.
    """

    fans: np.ndarray  # each fan's first particle, and where its links end
    links: np.ndarray  # each packet's other first particle, and where its kind's constants start
    rest_squares: np.ndarray
    constants: np.ndarray  # K and r_e² of each kind in single precision, laid out like the above


def pack(bonds: np.ndarray, stiffnesses: np.ndarray, rest_lengths: np.ndarray) -> Packets:
    first, offset = bonds.min(axis=1), np.ptp(bonds, axis=1)
    # The other ends are written most often, so it is those that are aligned.
    phase = -offset % _ALIGNMENT
    start = np.maximum(first - (first - phase) % LANES, 0)
    keys, packet = np.unique(start << 32 | offset, return_inverse=True)
    starts, offsets = np.divmod(keys, 2**32)
    table = np.zeros((len(keys), 2, LANES))
    table[packet, :, first - start] = np.stack([stiffnesses, rest_lengths**2], axis=1)
    rounded = table.reshape(len(keys), -1).round(_SAME_DIGITS)
    as_bytes = rounded.view(np.dtype((np.void, rounded[0].nbytes))).ravel()
    _, examples, kinds = np.unique(as_bytes, return_index=True, return_inverse=True)
    stiffness, squares = table[examples, 0], table[examples, 1]
    firsts = np.flatnonzero(np.diff(starts, prepend=-1))
    return Packets(
        np.stack([starts[firsts], 2 * np.r_[firsts[1:], len(keys)]], axis=1),
        np.stack([starts + offsets, kinds * LANES], axis=1),
        squares,
        # An empty lane may join two equal points, and must not divide by zero.
        np.stack([stiffness, np.where(stiffness, squares, 1)], axis=1),
    )


def join(swimmers: Sequence[Packets], first_particles: Sequence[int]) -> Packets:
    """The packets of all swimmers in flat tables, with a 0 before the fans for the first link."""
    fans, links, packets, kinds = [], [], 0, 0
    for own, first in zip(swimmers, first_particles, strict=True):
        fans.append(own.fans + np.array([first, 2 * packets]))
        links.append(own.links + np.array([first, kinds * LANES]))
        packets, kinds = packets + len(own.links), kinds + len(own.rest_squares)
    squares, constants = aligned_zeros((kinds, LANES)), aligned_zeros((kinds, 2, LANES), np.float32)
    squares[:] = np.vstack([own.rest_squares for own in swimmers])
    constants[:] = np.vstack([own.constants for own in swimmers])
    links.append(np.zeros((_AHEAD, 2), int))
    return Packets(
        np.r_[0, np.vstack(fans).ravel()],
        np.vstack(links).astype(np.uint32).ravel(),
        squares,
        constants,
    )


def make_strengths(packets: Packets) -> np.ndarray:
    """Room for one batch."""
    widest = int(np.diff(packets.fans[::2]).max()) // 2
    return aligned_zeros((_BATCH * widest + _AHEAD, LANES), np.float32)


@inline
def _other_end(packets: Packets, link: int) -> int:
    return packets.links[np.uint64(link)]


@inline
def _kind(packets: Packets, link: int) -> int:
    return packets.links[np.uint64(link + 1)]


@inline
def _excess_to_strength(packets: Packets, link: int, strengths: np.ndarray, at: int) -> None:
    kind, excess = 2 * _kind(packets, link), load(strengths, at)
    stiffness, rest = load(packets.constants, kind), load(packets.constants, kind + LANES)
    square = rest + excess
    store(strengths, at, stiffness * excess / (square + sqrt(square * rest)))


@inline
def _pulled(force: Triple, bond: Triple, strength: Lanes) -> Triple:
    return (
        multiply_add(bond[0], strength, force[0]),
        multiply_add(bond[1], strength, force[1]),
        multiply_add(bond[2], strength, force[2]),
    )


@inline
def _find_excesses(packets: Packets, fans: np.ndarray, x: np.ndarray, excesses: np.ndarray) -> None:
    """r² − r_e² of each packet, and then zeros for those that ``_pull`` looks ahead to."""
    link, at = fans[0], 0
    for fan in range(np.uint64(1), np.uint64(len(fans)), np.uint64(2)):
        here, end = eight_points(x, fans[fan]), fans[fan + np.uint64(1)]
        while True:  # no fan is empty, and a test before the first round costs time
            dx, dy, dz = minus(here, eight_points(x, _other_end(packets, link)))
            excess = dx * dx - load(packets.rest_squares, _kind(packets, link))
            store(excesses, at, narrow(excess + dy * dy + dz * dz))
            link, at = link + 2, at + LANES
            if link >= end:
                break
    for n in range(_AHEAD):
        store(excesses, at + n * LANES, all_lanes(0.0))


@inline
def _pull(
    packets: Packets, fans: np.ndarray, strengths: np.ndarray, x: np.ndarray, forces: np.ndarray
) -> None:
    link, at, nothing = fans[0], 0, widen(all_lanes(0.0))
    for n in range(_AHEAD):
        _excess_to_strength(packets, link + 2 * n, strengths, n * LANES)
    for fan in range(np.uint64(1), np.uint64(len(fans)), np.uint64(2)):
        i, end = fans[fan], fans[fan + np.uint64(1)]
        here, total = eight_points(x, i), (nothing, nothing, nothing)
        while True:
            j, strength = _other_end(packets, link), widen(load(strengths, at))
            _excess_to_strength(packets, link + 2 * _AHEAD, strengths, at + _AHEAD * LANES)
            bond = minus(here, eight_points(x, j))
            total = _pulled(total, bond, strength)
            set_eight_points(forces, j, _pulled(eight_points(forces, j), bond, strength))
            link, at = link + 2, at + LANES
            if link >= end:
                break
        set_eight_points(forces, i, minus(eight_points(forces, i), total))


@routine
def add_bond_forces(
    packets: Packets, fans: tuple[int, int], strengths: np.ndarray, x: np.ndarray,
    forces: np.ndarray,
) -> None:  # fmt: skip
    """Two short passes let the processor overlap many more bonds than one long pass."""
    for first in range(fans[0], fans[1], _BATCH):
        batch = packets.fans[2 * first : 2 * min(first + _BATCH, fans[1]) + 1]
        _find_excesses(packets, batch, x, strengths)
        _pull(packets, batch, strengths, x, forces)
