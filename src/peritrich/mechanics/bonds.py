"""Harmonic bonds, U = K (r − r_e)² / 2, eight at a time.

Body and flagellum are numbered so that bonds come in long runs (i, j), (i + 1, j + 1), ...
Such a run needs no gather: both ends are plain loads.
"""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import LANES, load, sqrt
from peritrich.compute.triples import dot, minus, plus, times
from peritrich.mechanics.coordinates import eight_points, set_eight_points


class Packets(NamedTuple):
    """Packet p bonds the eight particles from ``ends[p, 0]`` to those from ``ends[p, 1]``.

    A lane without a bond has no stiffness. Packets with the same first end form a fan.
    """

    ends: np.ndarray
    stiffnesses: np.ndarray
    preloads: np.ndarray  # K r_e
    fan_sizes: np.ndarray


def pack(bonds: np.ndarray, stiffnesses: np.ndarray, rest_lengths: np.ndarray) -> Packets:
    first, offset = bonds.min(axis=1), np.ptp(bonds, axis=1)
    keys, packet = np.unique((first // LANES * LANES) << 32 | offset, return_inverse=True)
    starts = keys >> 32
    tables = np.zeros((2, len(keys), LANES))
    tables[:, packet, first % LANES] = stiffnesses, stiffnesses * rest_lengths
    ends = np.stack([starts, starts + (keys & (2**32 - 1))], axis=1)
    return Packets(ends, tables[0], tables[1], np.unique(starts, return_counts=True)[1])


@inline
def add_bond_forces(packets: Packets, x: np.ndarray, forces: np.ndarray) -> None:
    first = 0
    for size in packets.fan_sizes:
        i = packets.ends[np.uint64(first), 0]
        here = eight_points(x, i)
        total = times(here, 0.0)
        for p in range(first, first + size):
            j = packets.ends[np.uint64(p), 1]
            bond = minus(eight_points(x, j), here)
            length = sqrt(dot(bond, bond) + 1e-300)  # an empty lane may join two equal points
            preload = load(packets.preloads, p * LANES)
            pull = times(bond, load(packets.stiffnesses, p * LANES) - preload / length)
            total = plus(total, pull)
            set_eight_points(forces, j, minus(eight_points(forces, j), pull))
        set_eight_points(forces, i, plus(eight_points(forces, i), total))
        first += size
