"""The flow at every bead that all beads drive, with each pair taken once.

The pairs are dealt into a fixed number of shares, each with sums of its own. So the bits do not
depend on which thread adds which share.
"""

import itertools
import math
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
    pairwise_sum,
    store,
)
from peritrich.compute.triples import cross, dot, get_row, minus, plus, times
from peritrich.stokes import pairs

NO_FLOOR, FREE_SURFACE, NO_SLIP = range(3)
# The rows of ``Beads.table``. Of a flow's four rows, the last is the spin.
PLACE, TANGENT, FORCE, TORQUE, ROWS = 0, 3, 6, 9, 10
SPIN = 3

_PAIRS_IN_A_SHARE = 30_000
_MOST_SHARES = 64


class Cloud(NamedTuple):
    """The beads of one swimmer's body, or of all its flagella, in whole vectors."""

    start: int
    stop: int
    radius: float
    swimmer: int
    is_shell: bool


class Beads(NamedTuple):
    """Places count from their swimmer's origin, so that float32 resolves them anywhere."""

    table: np.ndarray  # float32 (ROWS, n). Beads that only fill a vector have no force
    origins: np.ndarray  # (swimmers, 3)
    floor: int
    blocks: np.ndarray  # records of _BLOCK, share by share
    first_blocks: np.ndarray  # of each share, with one more entry for the end
    sums: np.ndarray  # float32 (shares, 4, n)
    kept: np.ndarray  # float32 (shares, 3, n): scratch for one row's pairs


_BLOCK = np.dtype(
    [
        ("rows", int, 2),
        ("columns", int, 2),
        ("swimmers", int, 2),
        ("radius", float),
        ("weight", float),  # 1/2 where the block has each pair twice
        ("rows_spin", bool),
        ("columns_spin", bool),
        ("direct", bool),  # a shell's own beads are in its resistance already
    ],
    align=True,
)


def make_beads(clouds: Sequence[Cloud], swimmers: int, floor: int) -> Beads:
    blocks = []
    shells_first = sorted(clouds, key=lambda cloud: not cloud.is_shell)
    for a, b in itertools.combinations_with_replacement(shells_first, 2):
        direct = not (a is b and a.is_shell)
        spins = (not a.is_shell, not b.is_shell)
        radius = math.sqrt((a.radius**2 + b.radius**2) / 2)
        for start in range(a.start, a.stop, LANES) if direct or floor else ():
            rows = (start, start + LANES)
            spans = [(rows, 0.5), ((rows[1], b.stop), 1)] if a is b else [((b.start, b.stop), 1)]
            blocks += [
                (rows, columns, (a.swimmer, b.swimmer), radius, weight, *spins, direct)
                for columns, weight in spans
                if columns[1] > columns[0]
            ]
    table, size = np.array(blocks, _BLOCK), max((cloud.stop for cloud in clouds), default=0)
    counts = np.diff(table["rows"])[:, 0] * (np.diff(table["columns"])[:, 0] + LANES)
    shares = min(2 ** round(math.log2(1 + counts.sum() / _PAIRS_IN_A_SHARE)), _MOST_SHARES)
    # Dealt back and forth in the order of their kinds and sizes, the shares come out alike.
    ranks = np.argsort(np.lexsort((-counts, table["direct"], table["rows_spin"])))
    dealt = np.minimum(ranks % (2 * shares), 2 * shares - 1 - ranks % (2 * shares))
    table, ends = table[np.argsort(dealt, kind="stable")], np.bincount(dealt, minlength=shares)
    return Beads(
        table=aligned_zeros((ROWS, size), np.float32),
        origins=np.zeros((swimmers, 3)),
        floor=floor,
        blocks=table,
        first_blocks=np.r_[0, ends.cumsum()],
        sums=aligned_zeros((shares, 4, size), np.float32),
        kept=aligned_zeros((shares, 3, size), np.float32),
    )


@inline
def one_in_all_lanes(table: np.ndarray, row: int, i: int) -> Triple:
    return all_lanes(table[row, i]), all_lanes(table[row + 1, i]), all_lanes(table[row + 2, i])


@inline
def eight(table: np.ndarray, row: int, j: int) -> Triple:
    n = table.shape[1]
    at = row * n + j
    return load(table, at), load(table, at + n), load(table, at + 2 * n)


@inline
def _set_eight(table: np.ndarray, j: int, values: Triple) -> None:
    for k in range(3):
        store(table, k * table.shape[1] + j, values[k])


@inline
def _add_lanes(sums: np.ndarray, i: int, velocity: Triple, spin: Lanes, weight: float) -> None:
    for k in range(3):
        sums[k, np.uint64(i)] += weight * pairwise_sum(velocity[k])
    sums[SPIN, np.uint64(i)] += weight * pairwise_sum(spin)


@inline
def _add_direct(beads: Beads, block: Lanes, sums: np.ndarray, kept: np.ndarray) -> None:
    """Several short loops over a row keep more of the processor busy than one long one would."""
    table, n = beads.table, beads.table.shape[1]
    shift = minus(
        get_row(beads.origins, block.swimmers[0]), get_row(beads.origins, block.swimmers[1])
    )
    radius, weight, first, end = block.radius, block.weight, block.columns[0], block.columns[1]
    for i in range(block.rows[0], block.rows[1]):
        place = plus(one_in_all_lanes(table, PLACE, i), shift)
        for j in range(first, end, LANES):
            _set_eight(kept, j, pairs.direct(minus(place, eight(table, PLACE, j)), radius))

        force, spin = times(one_in_all_lanes(table, FORCE, i), weight), all_lanes(0.0)
        velocity = (spin, spin, spin)
        for j in range(first, end, LANES):
            r, pair = minus(place, eight(table, PLACE, j)), pairs.Pair(*eight(kept, 0, j))
            velocity = pairs.moved(pair, r, eight(table, FORCE, j), velocity)
            _set_eight(sums, j, pairs.moved(pair, r, force, eight(sums, 0, j)))

        for j in range(first, end if block.columns_spin else first, LANES):
            r, strength = minus(place, eight(table, PLACE, j)), load(kept, 2 * n + j)
            swirl = cross(eight(table, TANGENT, j), r)
            velocity = plus(velocity, times(swirl, strength * load(table, TORQUE * n + j)))
            store(sums, SPIN * n + j, load(sums, SPIN * n + j) + strength * dot(swirl, force))

        tangent, torque = one_in_all_lanes(table, TANGENT, i), table[TORQUE, i] * weight
        for j in range(first, end if block.rows_spin else first, LANES):
            r, strength = minus(place, eight(table, PLACE, j)), load(kept, 2 * n + j)
            swirl = cross(r, tangent)
            _set_eight(sums, j, plus(eight(sums, 0, j), times(swirl, strength * torque)))
            spin = spin + strength * dot(swirl, eight(table, FORCE, j))
        _add_lanes(sums, i, velocity, spin, weight)


@inline
def _add_images(beads: Beads, block: Lanes, sums: np.ndarray) -> None:
    table, n, slip = beads.table, beads.table.shape[1], beads.floor == FREE_SURFACE
    ours, theirs = beads.origins[block.swimmers[0]], beads.origins[block.swimmers[1]]
    shift, their_level = (ours[0] - theirs[0], ours[1] - theirs[1], ours[2]), theirs[2]
    radius, weight, first, end = block.radius, block.weight, block.columns[0], block.columns[1]
    for i in range(block.rows[0], block.rows[1]):
        x, y, height = plus(one_in_all_lanes(table, PLACE, i), shift)
        tangent = one_in_all_lanes(table, TANGENT, i)
        force = times(one_in_all_lanes(table, FORCE, i), weight)
        torque = all_lanes(table[TORQUE, i] * weight)
        spin = all_lanes(0.0)
        velocity = (spin, spin, spin)
        for j in range(first, end, LANES):
            their_x, their_y, their_z = eight(table, PLACE, j)
            their_height, their_force = their_z + their_level, eight(table, FORCE, j)
            r = (x - their_x, y - their_y, height + their_height)
            if slip:
                image = pairs.mirror_image(r, radius)
            else:
                image = pairs.blake_image(r, their_height, radius)
            velocity = pairs.moved_by_image(image, r, their_force, velocity)
            their_velocity = pairs.moved_by_image(
                pairs.reversed_image(image), r, force, eight(sums, 0, j)
            )

            cube, back = image.pair.swirl, (0 - r[0], 0 - r[1], r[2])
            swirl = pairs.image_swirl(r, cube, eight(table, TANGENT, j), their_height, slip)
            velocity = plus(velocity, times(swirl, load(table, TORQUE * n + j)))
            their_spin = load(sums, SPIN * n + j) + dot(swirl, force)
            swirl = pairs.image_swirl(back, cube, tangent, height, slip)
            spin = spin + dot(swirl, their_force)
            _set_eight(sums, j, plus(their_velocity, times(swirl, torque)))
            store(sums, SPIN * n + j, their_spin)
        _add_lanes(sums, i, velocity, spin, weight)


@routine
def add_share(beads: Beads, share: int) -> None:
    sums = beads.sums[share]
    for at in range(0, sums.size, LANES):
        store(sums, at, all_lanes(0.0))
    for number in range(beads.first_blocks[share], beads.first_blocks[share + 1]):
        block = beads.blocks[number]
        if block.direct:
            _add_direct(beads, block, sums, beads.kept[share])
        if beads.floor != NO_FLOOR:
            _add_images(beads, block, sums)


@inline
def gather(beads: Beads, start: int, stop: int, flows: np.ndarray) -> None:
    """Add up the shares for some beads, into a float32 array like one of them."""
    n = beads.table.shape[1]
    for row in range(4):
        for at in range(row * n + start, row * n + stop, LANES):
            total = load(beads.sums, at)
            for share in range(1, len(beads.sums)):
                total = total + load(beads.sums, share * flows.size + at)
            store(flows, at, total)
