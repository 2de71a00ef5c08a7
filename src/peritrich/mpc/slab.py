"""One slab of fluid: its particles and its tables of cells."""

import itertools
import math

import numpy as np

from peritrich.compute.arrays import aligned_zeros, whole
from peritrich.compute.simd import LANES
from peritrich.mpc import ordering, sweep
from peritrich.mpc.decomposition import Decomposition
from peritrich.mpc.layout import CELL, MOTION_WIDTH, SUMS_WIDTH, Grid
from peritrich.mpc.parcels import PARCEL_WIDTH
from peritrich.mpc.sweep import BLOCK

# Each slab's arrays grow on their own, so kernels that work on all slabs find them by address.
RECORD = np.dtype(
    [
        (name, np.int64)
        for names in (
            ("positions", "velocities", "parcels", "lists", "sums", "motion", "faces"),
            ("face_below", "face_above"),  # of the neighbours' sums
            ("count", "room", "strays", "parcel_room", "unsettled"),
            ("swept", "arrivals", "sane"),  # of the step under way
        )
        for name in names
    ]
)

_PARTICLES_PER_PARCEL = 64  # about the most that leave in one step of the default fluid
_CHUNK = 1 << 16  # particles made at a time, to keep temporary arrays small


def make_slabs(decomposition: Decomposition, own: range, records: np.ndarray) -> list["Slab"]:
    """Their tables share one array, as NumPy asks for huge pages only for a large one."""
    ny, nz = decomposition.lengths[1] + decomposition.walled, decomposition.lengths[2]
    grids = []
    for first, end in itertools.pairwise(decomposition.edges[own.start : own.stop + 1]):
        planes = end - first + 1
        grids.append(Grid(first, planes, ny, nz, spare_cell=whole(ny * nz, LANES) * planes))
    ends = np.cumsum([sum(_table_sizes(grid)) for grid in grids])
    tables = np.split(aligned_zeros((int(ends[-1]),), np.float32), ends[:-1])
    return [
        Slab(s, grid, records[s], part) for s, grid, part in zip(own, grids, tables, strict=True)
    ]


def _table_sizes(grid: Grid) -> tuple[int, int, int]:
    """Of the sums, the motion and the faces, each in whole cache lines."""
    cells, columns = grid.spare_cell + 1, grid.spare_cell // grid.planes
    return cells * SUMS_WIDTH, whole(cells * MOTION_WIDTH, SUMS_WIDTH), 2 * columns * SUMS_WIDTH


class Slab:
    """Between steps, ``velocities`` holds v_ran and ``motion`` the rest, until ``settle``."""

    def __init__(self, index: int, grid: Grid, record: np.void, tables: np.ndarray) -> None:
        self.index, self.grid, self.record = index, grid, record
        sums, motion, _ = np.cumsum(_table_sizes(grid))
        self.sums, self.motion, faces = np.split(tables, (sums, motion))
        self.faces = faces.reshape(2, -1, SUMS_WIDTH)
        for name in ("sums", "motion", "faces"):
            record[name] = getattr(self, name).ctypes.data
        self.clear(0)

    def _new(self, name: str, shape: tuple[int, ...], dtype: type) -> np.ndarray:
        array = aligned_zeros(shape, dtype)
        self.record[name] = array.ctypes.data
        return array

    @property
    def count(self) -> int:
        return int(self.record["count"])

    def clear(self, room: int) -> None:
        """Drop all particles, and make room for ``room`` new ones."""
        for name in ("count", "room", "strays", "parcel_room", "unsettled"):
            self.record[name] = 0
        self.motion[:] = 0
        self.positions, self.velocities = np.zeros(0, np.uint32), np.zeros(0, np.float32)
        self.parcels = np.zeros((0, PARCEL_WIDTH), np.uint32)
        self._reserve(room)
        self._reserve_parcels(2 * BLOCK + room // _PARTICLES_PER_PARCEL)

    def _reserve(self, count: int) -> None:
        if count <= self.record["room"]:
            return
        room = whole(int(1.01 * count + 8 * math.sqrt(count)), BLOCK)
        both = self._new("positions", (2, 3 * room), np.uint32)
        both[0, : len(self.positions)] = self.positions
        both[1, : len(self.positions)] = self.velocities.view(np.uint32)
        self.positions, self.velocities = both[0], both[1].view(np.float32)
        self.record["velocities"] = self.velocities.ctypes.data
        self.record["room"] = room

    def _reserve_parcels(self, room: int) -> None:
        packed = self.parcels[: self.record["strays"]]
        self.parcels = self._new("parcels", (room, PARCEL_WIDTH), np.uint32)
        self.parcels[: len(packed)] = packed
        self._lists = self._new("lists", (2 * room,), np.int64)
        self.record["parcel_room"] = room

    def make_room(self) -> None:
        """Grow whatever has stopped the step under way."""
        strays, arrivals = int(self.record["strays"]), int(self.record["arrivals"])
        if (parcels := max(strays + BLOCK, arrivals + 1)) > len(self.parcels):
            self._reserve_parcels(parcels * 3 // 2)
        self._reserve(self.count + arrivals - strays)

    def append(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        """Add (n, 3) particles. All batches but the last must be whole groups of eight."""
        self._reserve(self.count + len(positions))
        first = self.count // LANES
        for array, rows in ((self.positions, positions), (self.velocities, velocities)):
            padded = np.zeros((whole(len(rows), LANES), 3), array.dtype)
            padded[: len(rows)] = rows
            groups = padded.reshape(-1, LANES, 3).transpose(0, 2, 1)
            array.reshape(-1, 3, LANES)[first : first + len(groups)] = groups
        self.record["count"] += len(positions)

    def read(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """Copies of a settled slab's particles, as ``append`` takes them."""
        stop = min(stop, self.count)
        groups = slice(start // LANES, whole(stop, LANES) // LANES)
        positions, velocities = (
            array[groups].transpose(0, 2, 1).copy().reshape(-1, 3)[: stop - start]
            for array in (a.reshape(-1, 3, LANES) for a in (self.positions, self.velocities))
        )
        return positions, velocities

    def fill(self, count: int, height: int, generator: np.random.Generator) -> None:
        """Replace the particles by an ideal gas at rest at temperature 1."""
        self.clear(count)
        spans = np.array([self.grid.planes - 1, height, self.grid.nz]) * CELL
        for start in range(0, count, _CHUNK):
            size = min(_CHUNK, count - start)
            positions = np.stack(
                [generator.integers(span, size=size, dtype=np.uint32) for span in spans], 1
            )
            velocities = generator.standard_normal((size, 3), np.float32)
            self.append(positions, velocities - velocities.mean(axis=0, dtype=np.float64))

    def sort(self) -> None:
        places = np.empty(self.count, np.uint32)
        ordering.find_places(self.grid, self.positions, places)
        ordered = np.zeros(3 * whole(self.count, LANES), np.uint32)
        for array in (self.positions, self.velocities.view(np.uint32)):
            ordering.move_to_places(array, places, ordered)
            array[: len(ordered)] = ordered

    def settle(self) -> None:
        """Finish the last collision now. The steps that follow are the same to the bit."""
        if self.record["unsettled"]:
            sweep.finish_collisions(
                self.grid, self.positions, self.velocities, self.count, self.motion
            )
            self.motion[:] = 0
            self.record["unsettled"] = False
