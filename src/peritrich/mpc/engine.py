"""The whole fluid: this rank's slabs, and the step that takes them all forward."""

import itertools
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from peritrich.compute.ranks import world
from peritrich.compute.workers import Workers
from peritrich.model.setup import Setup
from peritrich.model.snapshot import Particles
from peritrich.mpc import forcing, solute
from peritrich.mpc.decomposition import Decomposition
from peritrich.mpc.layout import FRACTION_BITS
from peritrich.mpc.random import deal
from peritrich.mpc.slab import Slab
from peritrich.mpc.walls import add_virtual_particles

# Particles are sorted again once they have wandered about this far along each axis.
_WANDERING_BETWEEN_SORTS = 0.5


class FluidEngine:
    """Starts empty. A step is ``stream`` and then ``collide``."""

    def __init__(self, setup: Setup, decomposition: Decomposition, workers: Workers) -> None:
        self.setup, self.decomposition, self.workers = setup, decomposition, workers
        ranks = world()
        self.slabs = [
            Slab(decomposition, s) for s in decomposition.slabs_of(ranks.rank, ranks.size)
        ]
        self.shift: forcing.Shift = (0, 0, 0)
        self.count = 0
        self.seconds: dict[str, float] = defaultdict(float)  # wall time by phase
        self._edges = np.array(decomposition.edges)
        self._walls = forcing.walls_of(setup, decomposition)
        self._rank_of = [
            r for r in range(ranks.size) for _ in decomposition.slabs_of(r, ranks.size)
        ]
        self._sort_every = max(2, round((_WANDERING_BETWEEN_SORTS / setup.interval) ** 2))

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[phase] += time.perf_counter() - start

    def each_slab(self, action: Callable[[Slab], object], at_once: int | None = None) -> list:
        return self.workers.run([partial(action, slab) for slab in self.slabs], at_once)

    def recount(self) -> None:
        self.count = sum(world().allgather(sum(slab.count for slab in self.slabs)))

    def sort(self) -> None:
        self.each_slab(Slab.sort, at_once=Decomposition.sorted_at_once(len(self.slabs)))

    def stream(
        self, step: int, impulse: np.ndarray, meanwhile: Sequence[Callable[[], None]]
    ) -> None:
        """Fly for one collision time, and take up ``impulse`` evenly.

        The tasks in ``meanwhile`` share the threads with the slabs, and start first.
        """
        if step % self._sort_every == self._sort_every - 1:
            with self.timing("sorting"):
                self.sort()
        old_shift = self.shift
        self._deal = deal(self.setup.seed, step, self.decomposition.slab_count + 1)
        x, y, z, dither = (self._deal.words >> (32 - FRACTION_BITS)).tolist()
        self.shift = (x, y, z)
        self._flight = forcing.flight_of(
            self.setup, self.decomposition, old_shift, self.shift,
            impulse / max(self.count, 1), (dither + 0.5) / 2**FRACTION_BITS,
        )  # fmt: skip

        def sweep(slab: Slab) -> dict[int, np.ndarray]:
            wave = forcing.wave_of(self.setup, self.decomposition, old_shift, slab.grid.first_plane)
            return slab.sweep(self._flight, wave, self._walls, self._deal.streams[slab.index])

        tasks: list[Callable] = [*meanwhile, *(partial(sweep, slab) for slab in self.slabs)]
        with self.timing("sweep"):
            sent = world().together(lambda: self.workers.run(tasks))[len(meanwhile) :]
        with self.timing("exchange"):
            self._deliveries = self._deliver(sent)

    def _deliver(self, sent: list[dict[int, np.ndarray]]) -> dict[int, list[np.ndarray]]:
        """Parcels by receiving slab, in the order of the slabs that sent them."""
        by_rank: list[list[tuple[int, np.ndarray]]] = [[] for _ in range(world().size)]
        for parcels_of_slab in sent:
            for receiver, parcels in parcels_of_slab.items():
                by_rank[self._rank_of[receiver]].append((receiver, parcels))
        deliveries = defaultdict(list)
        for from_rank in world().alltoall(by_rank):
            for receiver, parcels in from_rank:
                deliveries[receiver].append(parcels)
        return deliveries

    def collide(self, particles: Particles) -> None:
        """Collide the fluid and the solute ``particles``, whose velocities change in place."""
        with self.timing("coupling"):
            guests = self._guests_by_slab(particles)
        with self.timing("cells"):
            self.each_slab(partial(self._solve_cells, guests, {}))
        if world().size > 1:
            with self.timing("exchange"):
                first, last = self.slabs[0], self.slabs[-1]
                below, above = world().swap_with_neighbours(first.faces[0], last.faces[1])
            with self.timing("cells"):
                first.solve_face(0, below)
                last.solve_face(1, above)
        if len(particles.masses):
            with self.timing("coupling"):
                self._finish_guests(guests, particles.velocities)

    def _guests_by_slab(self, particles: Particles) -> dict[int, np.ndarray]:
        if not len(particles.masses):
            return {}
        guests, starts = solute.locate_guests(
            particles.positions, particles.velocities, particles.masses,
            self.decomposition.axes, self._edges, self.slabs[0].grid,
            self.decomposition.walled, self.shift, self._deal.streams[-1],
        )  # fmt: skip
        runs = enumerate(itertools.pairwise(starts.tolist()))
        return {slab: guests[start:end] for slab, (start, end) in runs if end > start}

    def _solve_cells(self, guests: dict[int, np.ndarray], claims: dict, slab: Slab) -> None:
        slab.receive(self._deliveries.pop(slab.index, []))
        if slab.index in guests:
            solute.add_guests(guests[slab.index], slab.sums)
        if self.decomposition.walled:
            stream, density = self._deal.streams[slab.index], self.setup.mpc[0].density
            add_virtual_particles(slab.grid, self._walls, self._flight, density, stream, slab.sums)
        slab.solve_interior()
        # Of two slabs on this rank, the later to get here solves the plane that they share.
        place, count = slab.index - self.slabs[0].index, len(self.slabs)
        for side, border in enumerate((place, place + 1)):
            border = border % count if world().size == 1 else border
            if claims.setdefault(border, side) != side:
                lower, upper = self.slabs[border - 1], self.slabs[border]
                lower.solve_face(1, upper.faces[0])
                upper.solve_face(0, lower.faces[1])

    def _finish_guests(self, guests: dict[int, np.ndarray], velocities: np.ndarray) -> None:
        velocities[:] = 0  # each row is written on one rank only, so the sum is exact
        for slab in self.slabs:
            if slab.index in guests:
                axes = self.decomposition.axes
                solute.finish_guests(guests[slab.index], slab.motion, axes, velocities)
        world().add_up(velocities)
