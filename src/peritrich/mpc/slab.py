"""One slab of fluid: its particles and its tables of cells."""

import itertools
import math

import numpy as np

from peritrich.compute.arrays import aligned_zeros, whole
from peritrich.compute.simd import LANES
from peritrich.errors import InstabilityError
from peritrich.mpc import collision, ordering, strays, sweep
from peritrich.mpc.decomposition import Decomposition
from peritrich.mpc.layout import CELL, MOTION_WIDTH, SUMS_WIDTH, Grid
from peritrich.mpc.sweep import BLOCK, Flight, Wave
from peritrich.mpc.walls import Walls

_CHUNK = 1 << 16  # particles made at a time, to keep temporary arrays small


class Slab:
    """Between steps, ``velocities`` holds v_ran and ``motion`` the rest, until ``settle``."""

    def __init__(self, decomposition: Decomposition, index: int) -> None:
        self.index = index
        self._edges = np.array(decomposition.edges)
        first, end = decomposition.edges[index : index + 2]
        planes = end - first + 1
        ny, nz = decomposition.lengths[1] + decomposition.walled, decomposition.lengths[2]
        columns = whole(ny * nz, LANES)
        self.grid = Grid(first, planes, ny, nz, spare_cell=columns * planes)
        self.sums = aligned_zeros((columns * planes + 1, SUMS_WIDTH), np.float32)
        self.motion = aligned_zeros((columns * planes + 1, MOTION_WIDTH), np.float32)
        self.faces = aligned_zeros((2, columns, SUMS_WIDTH), np.float32)
        self._empty_slots = np.empty(0, np.uint32)  # of the particles that have just left
        self.clear(0)

    def clear(self, room: int) -> None:
        """Drop all particles, and make room for ``room`` new ones."""
        self.count = 0
        self._settled = True
        self.motion[:] = 0
        self.positions = np.zeros((0, 3, LANES), np.uint32)
        self.velocities = np.zeros((0, 3, LANES), np.float32)
        self._reserve(room)

    def _reserve(self, count: int) -> None:
        if count <= len(self.positions) * LANES:
            return
        groups = whole(int(1.01 * count + 8 * math.sqrt(count)), BLOCK) // LANES
        for name in ("positions", "velocities"):
            old = getattr(self, name)
            new = aligned_zeros((groups, 3, LANES), old.dtype)
            new[: len(old)] = old
            setattr(self, name, new)

    def append(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        """Add (n, 3) particles. All batches but the last must be whole groups of eight."""
        self._reserve(self.count + len(positions))
        first = self.count // LANES
        for array, rows in ((self.positions, positions), (self.velocities, velocities)):
            padded = np.zeros((whole(len(rows), LANES), 3), array.dtype)
            padded[: len(rows)] = rows
            groups = padded.reshape(-1, LANES, 3).transpose(0, 2, 1)
            array[first : first + len(groups)] = groups
        self.count += len(positions)

    def read(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """Copies of a settled slab's particles, as ``append`` takes them."""
        stop = min(stop, self.count)
        groups = slice(start // LANES, whole(stop, LANES) // LANES)
        positions, velocities = (
            array[groups].transpose(0, 2, 1).copy().reshape(-1, 3)[: stop - start]
            for array in (self.positions, self.velocities)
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
        ordered = np.zeros((whole(self.count, LANES) // LANES, 3, LANES), np.uint32)
        for array in (self.positions, self.velocities.view(np.uint32)):
            ordering.move_to_places(array, places, ordered)
            array[: len(ordered)] = ordered

    def settle(self) -> None:
        """Finish the last collision now. The steps that follow are the same to the bit."""
        if not self._settled:
            sweep.finish_collisions(
                self.grid, self.positions, self.velocities, self.count, self.motion
            )
            self._settled = True

    def sweep(
        self, flight: Flight, wave: Wave, walls: Walls, stream: np.ndarray
    ) -> dict[int, np.ndarray]:
        """Stream, and start the collision. Returns parcels by the slab that they are for."""
        self._settled = False
        # A grid shift can put up to one plane of cells outside. Unused room costs no memory.
        room = 2 * BLOCK + self.count // (self.grid.planes - 1)
        slots, velocities = np.empty(room, np.uint32), np.empty((room, 3), np.float32)
        slot = found = 0
        while True:
            slot, found = sweep.sweep(
                self.grid, flight, wave, self.positions, self.velocities, slot, self.count,
                self.motion, self.sums, stream, slots, velocities, found,
            )  # fmt: skip
            if slot == self.count:
                break
            slots, velocities = np.tile(slots, 2), np.tile(velocities, (2, 1))

        self._empty_slots = slots[:found].copy()
        parcels, ends, sane = strays.pack_parcels(
            self.grid, flight, walls, self._edges, self.positions, self.velocities,
            self._empty_slots, velocities,
        )  # fmt: skip
        if not sane:
            raise InstabilityError(
                f"a fluid particle crossed more than {strays.LONGEST_FLIGHT} cells in one step. "
                "The likely cause is an acceleration or an external force that is far too strong."
            )
        runs = enumerate(itertools.pairwise([0, *ends.tolist()]))
        return {slab: parcels[start:end] for slab, (start, end) in runs if end > start}

    def receive(self, deliveries: list[np.ndarray]) -> None:
        parcels = np.concatenate(deliveries or [np.empty((0, strays.PARCEL_WIDTH), np.uint32)])
        self._reserve(self.count + len(parcels) - len(self._empty_slots))
        self.count = strays.unpack_parcels(
            self.grid, parcels, self._empty_slots,
            self.positions, self.velocities, self.count, self.sums,
        )  # fmt: skip

    def solve_interior(self) -> None:
        collision.solve_interior(self.grid, self.sums, self.motion, self.faces)

    def solve_face(self, side: int, neighbours_sums: np.ndarray) -> None:
        """``side`` is 0 for the first plane of cells, and 1 for the last."""
        plane = side * (self.grid.planes - 1)
        collision.solve_face(self.grid, self.faces[side], neighbours_sums, self.motion, plane)
