"""How the kernels see a slab: fixed-point positions, groups of eight particles, cell numbers.

The kernels' axes are the box's, reordered. Slabs are cut across x, and any walls lie across y.

A position is three uint32 in the frame of the shifted collision grid: the cell above
``FRACTION_BITS``, and the place within the cell below. x counts from the slab's first plane of
cells. Particle arrays have the shape (groups, 3, 8), so a group's coordinate is one vector.
"""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import LANES, Index, Lanes, Triple, load, store

FRACTION_BITS = 20
CELL = 1 << FRACTION_BITS
GROUP_SIZE = 3 * LANES
SUMS_WIDTH = 16  # one cache line of float32
MOTION_WIDTH = 8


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
def cell_number(grid: Grid, position: Triple) -> Lanes:
    x, y, z = position
    column = (y >> FRACTION_BITS) * grid.nz + (z >> FRACTION_BITS)
    return column * grid.planes + (x >> FRACTION_BITS)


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
def get_particle(array: np.ndarray, slot: Index) -> Triple:
    group, lane = np.uint64(slot) // np.uint64(LANES), np.uint64(slot) % np.uint64(LANES)
    return array[group, 0, lane], array[group, 1, lane], array[group, 2, lane]


@inline
def set_particle(array: np.ndarray, slot: Index, values: Triple) -> None:
    group, lane = np.uint64(slot) // np.uint64(LANES), np.uint64(slot) % np.uint64(LANES)
    array[group, 0, lane], array[group, 1, lane], array[group, 2, lane] = values
