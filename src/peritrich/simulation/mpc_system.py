"""Swimmers in the MPC fluid: molecular dynamics between collisions."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from peritrich.compute.ranks import world
from peritrich.compute.workers import Workers
from peritrich.errors import ParameterError
from peritrich.mechanics.engine import Mechanics
from peritrich.model.setup import Setup
from peritrich.model.snapshot import FluidField, Particles
from peritrich.mpc import contents
from peritrich.mpc.decomposition import Decomposition
from peritrich.mpc.domain import Domain
from peritrich.mpc.engine import FluidEngine
from peritrich.mpc.layout import CELL
from peritrich.simulation.compiling import compile_md_elsewhere
from peritrich.simulation.memory import check_memory
from peritrich.simulation.share import Share
from peritrich.simulation.swimmers import thermalise
from peritrich.simulation.system import Arrays, Piece, System

if TYPE_CHECKING:
    from peritrich.simulation.archive import Reader

_PIECE = 1 << 18  # particles that a checkpoint takes at a time
_VERSION_WITH_BLOCKS = 3
_COLUMNS = ("positions", "velocities")


class MpcSystem(System):
    checkpoint_version = 1
    swimmers: Mechanics

    def __init__(self, setup: Setup, threads: int, header: dict[str, Any] | None = None) -> None:
        super().__init__(setup, threads)
        self._box = setup.mpc[1]
        decomposition = Decomposition.of(self._box, setup.slit)
        if header is not None:
            decomposition = Decomposition.from_stored(header["decomposition"])
        if world().size > decomposition.domain_count:
            raise ParameterError(
                f"box = {list(self._box)} is cut into {decomposition.domain_count} part(s), too "
                f"few for {world().size} ranks. Start fewer ranks, or use a larger box."
            )
        check_memory(setup)
        self.swimmers = Mechanics(setup)
        self.fluid = FluidEngine(setup, decomposition, Workers(threads))
        self._share = Share(self.swimmers, setup.tracers._number if setup.tracers else 0)
        self.tracers = self._share.tracers
        # The MD runs beside the streaming, so the fluid takes up the reaction one step later.
        self.reaction = np.zeros(3)

    def start(self) -> None:
        # Tracers are fluid particles, so the others make room for them.
        density = self.setup.mpc[0].density - len(self.tracers) / self.setup.geometry.fluid_volume
        contents.fill_at_rest(self.fluid, density)
        self.tracers[:] = self.setup.tracer_positions()
        self._share.thermalise_tracers(self.setup.seed)
        self.swimmers.calm()
        thermalise(self.swimmers, self.setup.seed)
        if not self.setup.fluid._starts_at_rest:
            self._develop_flow()

    def _develop_flow(self) -> None:
        """The swimmer moves with the flow at its place, and the total momentum stays zero."""
        from peritrich.simulation.developed import developed_flow

        swimmer = self.swimmers
        flow = world().together(lambda: developed_flow(self.setup, swimmer.positions))
        carried = flow(swimmer.positions)
        recoil = swimmer.masses @ carried / (self.fluid.count + swimmer.masses.sum())
        swimmer.velocities += carried - recoil
        self.add_flow(lambda places: flow(places) - recoil)

    def add_flow(self, flow: Callable[[np.ndarray], np.ndarray]) -> None:
        """Add ``flow(positions)`` to the fluid's velocities, for a part of the fluid at a time."""
        world().together(lambda: contents.add_flow(self.fluid, flow))
        if len(self.tracers):
            self._share.tracer_velocities += flow(self.tracers)

    def advance(self, most: int, external: np.ndarray | None) -> None:
        most = most if external is None else 1
        if not self.setup.swimmers and not len(self.tracers):
            try:
                self.fluid.advance_alone(self.step, most)
            finally:
                self.step += self.fluid.steps_made
            return
        if self.setup.swimmers and self.threads > world().size == 1:
            self._compile_side_by_side()
        on_one_thread = world().size == 1 and (len(self.setup.swimmers) < 2 or self.threads == 1)
        kept = self._share.particles if on_one_thread else None
        with self.fluid.steps(self.step, most, kept) as count:
            for _ in range(count):
                self._make_step(external)
        with self.fluid.timing("exchange"):
            self._share.tell_everyone()

    def _compile_side_by_side(self) -> None:
        if compiler := compile_md_elsewhere():
            with compiler:
                self.fluid.compile()

    def _make_step(self, external: np.ndarray | None) -> None:
        share, pushed = self._share, external is not None or bool(self.setup.forces)
        cancelled = pushed and not self.setup.geometry.surfaces
        if pushed:
            share.tell_everyone()
        momentum = self._solute_momentum() if cancelled else None
        self.fluid.stream(self.reaction, meanwhile=partial(self._md_tasks, external))
        with self.fluid.timing("coupling"):
            if len(self.tracers):
                self.fluid.fly(*share.own_tracers)
            if cancelled:
                share.tell_everyone()
            self.reaction = np.zeros(3) if momentum is None else momentum - self._solute_momentum()
        with share.own_particles() as (particles, numbers):
            self.fluid.collide(particles, numbers)
        self.step += 1

    def _md_tasks(self, external: np.ndarray | None) -> list[Callable]:
        mechanics = self.swimmers
        with self.fluid.timing("coupling"):
            if self.setup.forces:
                # A spring that was held at its starting force would feed its own oscillation.
                halfway = mechanics.positions + mechanics.velocities * (self.interval / 2)
                own = mechanics.external.over_step(halfway, self.interval, with_tethers=False)
                external = own if external is None else own + external
            return self._share.tasks(self.step, external, self.threads)

    def _solute_momentum(self) -> np.ndarray:
        return np.einsum("i,ij->j", self.swimmers.masses, self.swimmers.velocities)

    def flow_at(self, points: np.ndarray) -> np.ndarray:
        return contents.flow_at(self.fluid_field(np.zeros(3)), points, self.setup.slit)

    def fluid_velocity(self) -> np.ndarray:
        return contents.mean_velocity(self.fluid)

    def fluid_particles(self) -> Particles:
        return contents.all_particles(self.fluid)

    def fluid_field(self, origin: np.ndarray) -> FluidField:
        return contents.field(self.fluid, origin)

    def set_fluid(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        contents.replace_particles(self.fluid, positions, velocities)

    def add_to_mean_flow(self, sums: Arrays, origin: np.ndarray, box: tuple[int, ...]) -> None:
        field = self.fluid_field(origin)
        for key, values in (("count", field.count), ("momentum", field.momentum)):
            values += sums.get(key, 0)
            sums[key] = values

    def mean_flow(self, sums: Arrays, samples: float) -> Arrays:
        velocity = sums["momentum"] / np.maximum(sums["count"], 1)[..., None]
        return {"density": sums["count"] / samples, "velocity": velocity}

    def _arrays(self) -> Arrays:
        tracers = {"positions": self.tracers, "velocities": self._share.tracer_velocities}
        return {f"tracers/{name}": array for name, array in tracers.items() if len(array)} | {
            "solute/positions": self.swimmers.positions,
            "solute/velocities": self.swimmers.velocities,
            "solute/impulses": self.swimmers.external.impulses,
            "solute/reaction": self.reaction,
        }

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        self.fluid.each_domain(Domain.settle)
        counts = world().allgather([domain.count for domain in self.fluid.domains])
        header: dict[str, Any] = {
            "decomposition": self.fluid.decomposition.stored(),
            "grid_shift": self.fluid.shift,
            "slab_counts": [count for of_rank in counts for count in of_rank],
        }
        if self.fluid.decomposition.has_blocks:
            header["version"] = _VERSION_WITH_BLOCKS
        return header, self._arrays()

    def pieces(self, header: dict[str, Any]) -> Iterator[Piece]:
        def named(domain: int, received: dict[int, Any]) -> Arrays:
            arrays = zip(_COLUMNS, *received.values(), strict=True)
            return {f"fluid/{domain}/{name}": array for name, array in arrays}

        own = {domain.index: domain for domain in self.fluid.domains}
        for domain, count in enumerate(header["slab_counts"]):
            for start in range(0, max(count, 1), _PIECE):
                piece = {0: own[domain].read(start, start + _PIECE)} if domain in own else {}
                received = world().send(piece)
                yield partial(named, domain, received), count

    def restore(self, header: dict[str, Any], reader: "Reader") -> None:
        """Each rank reads its own domains, so all must see the same file."""
        self.fluid.shift = tuple(header["grid_shift"])
        for name, array in self._arrays().items():
            array[...] = reader.read(name)
        for domain in self.fluid.domains:
            domain.clear(header["slab_counts"][domain.index])
            limits = np.array([domain.grid.nx, domain.grid.ny, domain.grid.nz]) * CELL
            pieces = (reader.pieces(f"fluid/{domain.index}/{name}", _PIECE) for name in _COLUMNS)
            for positions, velocities in zip(*pieces, strict=True):
                if (positions >= limits).any():
                    raise ValueError(f"domain {domain.index} has particles outside it")
                domain.append(positions, velocities)

    def after_restoring(self) -> None:
        self.fluid.recount()

    def work_done(self) -> tuple[int, dict[str, float]]:
        return self.fluid.count, dict(self.fluid.seconds)
