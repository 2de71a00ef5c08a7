"""The whole fluid: this rank's slabs, and the step that takes them all forward."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from peritrich.compute.ranks import world
from peritrich.compute.team import make_board
from peritrich.compute.workers import Workers
from peritrich.errors import InstabilityError
from peritrich.model.setup import Setup
from peritrich.model.snapshot import Particles
from peritrich.mpc import forcing, stepper
from peritrich.mpc.decomposition import Decomposition
from peritrich.mpc.layout import CELL, FRACTION_BITS
from peritrich.mpc.messages import Post
from peritrich.mpc.random import deal
from peritrich.mpc.slab import RECORD, Slab, make_slabs
from peritrich.mpc.solute import GUEST, Solute
from peritrich.mpc.stepper import FACES, INTERIORS, JOBS
from peritrich.mpc.strays import LONGEST_FLIGHT

# Particles are sorted again once they have wandered about this far along each axis.
_WANDERING_BETWEEN_SORTS = 0.35
# Ctrl-C waits for the end of a call, so a call is kept to about a tenth of a second.
_UPDATES_IN_A_CALL, _STEPS_IN_A_CALL = 20_000_000, 100
# Steps of √2 − 1 fill an interval more evenly than random numbers do, so roundings cancel sooner.
_DITHER_STRIDE = int((2**0.5 - 1) * CELL) | 1
_NOBODY = Particles(np.empty((0, 3)), np.empty((0, 3)), np.empty(0))


class FluidEngine:
    """Starts empty. A step with a solute is ``stream`` and then ``collide``."""

    def __init__(self, setup: Setup, decomposition: Decomposition, workers: Workers) -> None:
        self.setup, self.decomposition, self.workers = setup, decomposition, workers
        own, slabs = decomposition.slabs_of(world().rank, world().size), decomposition.slab_count
        records, sent = np.zeros(slabs, RECORD), np.zeros((slabs, slabs), np.int64)
        self.slabs = make_slabs(decomposition, own, records)
        self._post = Post(decomposition, self.slabs, records, sent)
        grid = self.slabs[0].grid
        self._fluid = stepper.Fluid(
            forcing.conditions_of(setup, decomposition), np.array(decomposition.edges),
            grid.ny, grid.nz, records, (own.start, len(own)), sent, np.zeros(JOBS, np.int64),
        )  # fmt: skip
        self.solute = self._room_for(_NOBODY)
        self.shift = (0, 0, 0)
        self.count = 0
        self._jobs_done = np.zeros(1, np.int64)
        self._seconds: dict[str, float] = defaultdict(float)
        self._kick = forcing.uniform_kick(setup)
        self._sort_every = max(2, round((_WANDERING_BETWEEN_SORTS / setup.interval) ** 2))

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self._seconds[phase] += time.perf_counter() - start

    @property
    def seconds(self) -> dict[str, float]:
        """Wall time by phase."""
        sweep, interiors, faces = (self._fluid.nanoseconds / 1e9).tolist()
        return {"sweep": sweep, "cells": interiors + faces, **self._seconds}

    @property
    def steps_made(self) -> int:
        """By the last ``advance_alone``, even if it failed."""
        return int(self._jobs_done[0]) // JOBS

    def each_slab(self, action: Callable[[Slab], object], at_once: int | None = None) -> list:
        return self.workers.run([partial(action, slab) for slab in self.slabs], at_once)

    def recount(self) -> None:
        self.count = sum(world().allgather(sum(slab.count for slab in self.slabs)))

    def sort(self) -> None:
        self.each_slab(Slab.sort, at_once=Decomposition.sorted_at_once(len(self.slabs)))

    def advance_alone(self, step: int, most: int) -> None:
        """Make at least one step without a solute, and at most ``most``."""
        if world().size > 1:
            self.stream(step, np.zeros(3), [])
            self.collide(_NOBODY)
            return
        before_sorting = self._sort_every - (step + 1) % self._sort_every
        steps = min(most, before_sorting, _STEPS_IN_A_CALL, _UPDATES_IN_A_CALL // (self.count + 1))
        self._begin(step, max(steps, 1), np.zeros(3))
        self._work(max(steps, 1) * JOBS)

    def stream(
        self, step: int, impulse: np.ndarray, meanwhile: Sequence[Callable[[], None]]
    ) -> None:
        """Fly for one collision time, and take up ``impulse`` evenly.

        The tasks in ``meanwhile`` share the threads with the slabs, and start first.
        """
        self._begin(step, 1, impulse)
        world().together(lambda: self._work(INTERIORS, meanwhile))
        if world().size > 1:
            with self.timing("exchange"):
                self._post.trade_parcels()

    def collide(self, particles: Particles) -> None:
        """Collide the fluid and the solute ``particles``, whose velocities change in place."""
        self.solute = self._room_for(particles, self.solute)
        if world().size == 1:
            self._work(JOBS)
            return
        self._work(FACES)
        with self.timing("exchange"):
            self._post.trade_faces()
        particles.velocities[:] = 0  # each row is written on one rank only, so the sum is exact
        self._work(JOBS)
        if len(particles.masses):
            with self.timing("exchange"):
                world().add_up(particles.velocities)

    def _room_for(self, particles: Particles, old: Solute | None = None) -> Solute:
        count = len(particles.masses)
        arrays = (particles.positions, particles.velocities, particles.masses)
        if old is not None and len(old.masses) == count:
            return Solute(*arrays, old.homes, old.guests, old.starts)
        starts = np.zeros(len(self.decomposition.edges), np.int64)
        return Solute(*arrays, np.zeros(count, np.int64), np.zeros(count, GUEST), starts)

    def _begin(self, step: int, steps: int, impulse: np.ndarray) -> None:
        self._jobs_done[0] = 0
        if (step + 1) % self._sort_every == 0:
            with self.timing("sorting"):
                self.sort()
        words, streams = deal(self.setup.seed, step, steps, self.decomposition.slab_count)
        shifts = np.zeros((steps + 1, 4), np.int64)
        shifts[0, :3], shifts[1:, :3] = self.shift, words >> (32 - FRACTION_BITS)
        shifts[1:, 3] = (step % CELL + np.arange(steps)) * _DITHER_STRIDE % CELL
        x, y, z, _ = shifts[-1].tolist()
        self.shift = (x, y, z)
        kick = self.decomposition.to_kernel_axes(impulse / max(self.count, 1) + self._kick)
        self._steps = stepper.Steps(shifts, streams, kick, self._jobs_done)

    def _work(self, until: int, meanwhile: Sequence[Callable[[], None]] = ()) -> None:
        threads = min(self.workers.threads, len(self.slabs))
        while True:
            board = make_board(len(self.slabs))
            shared = partial(stepper.advance, self._fluid, self.solute, self._steps, until, board)
            tasks: list[Callable] = [partial(shared, n, threads) for n in range(threads)]
            outcome = self.workers.run([*meanwhile, *tasks])[len(meanwhile)]
            if outcome == stepper.FINISHED:
                return
            if outcome == stepper.TOO_FAST:
                raise InstabilityError(
                    f"a fluid particle crossed more than {LONGEST_FLIGHT} cells in one step. The "
                    "likely cause is an acceleration or an external force that is far too strong."
                )
            meanwhile = ()
            for slab in self.slabs:
                slab.make_room()
