"""How the kernels see a slab: fixed-point positions, groups of eight particles, cell numbers.

The kernels' axes are the box's, reordered. Slabs are cut across x, and any walls lie across y.

A position is three uint32 in the frame of the shifted collision grid: the cell above
``FRACTION_BITS``, and the place within the cell below. x counts from the slab's first plane of
cells. Particle arrays are flat, in the order (group, axis, lane), so a group's coordinate is one
vector. The tables of cells are flat too.
"""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import LANES, Index, Lanes, Triple, load, store

FRACTION_BITS = 20
CELL = 1 << FRACTION_BITS
GROUP_SIZE = 3 * LANES
SUMS_WIDTH = 16  # one cache line of float32
MOTION_WIDTH = 6


class Grid(NamedTuple):
    """The cells of one slab. Cell (x, y, z) has the number (y * nz + z) * planes + x.

    The last plane is the next slab's first. With x fastest, the cells around a particle stay
    close in memory however large the box is.
    """

    first_plane: int
    planes: int
    ny: int  # between walls one more than the box's height, as the walls cut two layers
    nz: int
    spare_cell: int  # past the last cell; it takes what must not count


@inline
def row_start(grid: Grid, position: Triple, width: int) -> Lanes:
    """The flat offset of a position's cell in a table with rows of ``width``."""
    x, y, z = position
    column = grid.planes * width
    across = (y >> FRACTION_BITS) * (grid.nz * column) + (z >> FRACTION_BITS) * column
    return across + (x >> FRACTION_BITS) * width


@inline
def load_group(array: np.ndarray, group: int) -> Triple:
    at = group * GROUP_SIZE
    return load(array, at), load(array, at + LANES), load(array, at + 2 * LANES)


@inline
def store_group(array: np.ndarray, group: int, values: Triple) -> None:
    at = group * GROUP_SIZE
    store(array, at, values[0])
    store(array, at + LANES, values[1])
    store(array, at + 2 * LANES, values[2])


@inline
def get_three(array: np.ndarray, at: int) -> Triple:
    return array[at], array[at + 1], array[at + 2]


@inline
def set_three(array: np.ndarray, at: int, values: Triple) -> None:
    array[at], array[at + 1], array[at + 2] = values


@inline
def whole_groups(count: int) -> int:
    """The length of an array that holds so many particles."""
    return (count + LANES - 1) // LANES * GROUP_SIZE


@inline
def particle_start(slot: Index) -> Index:
    """The flat offset of a particle's x."""
    return np.int64(np.uint32(slot)) // LANES * GROUP_SIZE + np.int64(np.uint32(slot)) % LANES


@inline
def get_particle(array: np.ndarray, slot: Index) -> Triple:
    at = particle_start(slot)
    return array[at], array[at + LANES], array[at + 2 * LANES]


@inline
def set_particle(array: np.ndarray, slot: Index, values: Triple) -> None:
    at = particle_start(slot)
    array[at], array[at + LANES], array[at + 2 * LANES] = values
