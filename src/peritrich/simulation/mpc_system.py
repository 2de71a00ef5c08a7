"""Swimmers in the MPC fluid: molecular dynamics between collisions."""

import dataclasses
from collections.abc import Iterator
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
from peritrich.mpc.engine import FluidEngine
from peritrich.mpc.layout import CELL
from peritrich.mpc.slab import Slab
from peritrich.simulation.memory import check_memory
from peritrich.simulation.swimmers import MechanicsStep, thermalise
from peritrich.simulation.system import Arrays, Piece, System

if TYPE_CHECKING:
    from peritrich.simulation.archive import Reader

_PIECE = 1 << 18  # particles that a checkpoint takes at a time
_COLUMNS = ("positions", "velocities")


class MpcSystem(System):
    checkpoint_version = 1
    swimmers: Mechanics

    def __init__(self, setup: Setup, threads: int, header: dict[str, Any] | None = None) -> None:
        super().__init__(setup, threads)
        self._box = setup.mpc[1]
        decomposition = Decomposition.of(self._box, setup.slit)
        if header is not None:
            cut = header["decomposition"]
            decomposition = Decomposition(
                tuple(cut["axes"]), tuple(cut["lengths"]), tuple(cut["edges"]), cut["walled"]
            )
        if world().size > decomposition.slab_count:
            raise ParameterError(
                f"box = {list(self._box)} is cut into {decomposition.slab_count} slab(s), too few "
                f"for {world().size} ranks. Start fewer ranks, or use a longer box."
            )
        check_memory(setup)
        self.swimmers = Mechanics(setup)
        self.fluid = FluidEngine(setup, decomposition, Workers(threads))
        # The MD runs beside the streaming, so the fluid takes up the reaction one step later.
        self.reaction = np.zeros(3)

    def start(self) -> None:
        contents.fill_at_rest(self.fluid)
        thermalise(self.swimmers, self.setup.seed)

    def advance(self, most: int, external: np.ndarray | None) -> None:
        mechanics = self.swimmers
        if not self.setup.swimmers:
            try:
                self.fluid.advance_alone(self.step, most if external is None else 1)
            finally:
                self.step += self.fluid.steps_made
            return
        with self.fluid.timing("coupling"):
            if self.setup.forces:
                # A spring that was held at its starting force would feed its own oscillation.
                halfway = mechanics.positions + mechanics.velocities * (self.interval / 2)
                own = mechanics.external.over_step(halfway, self.interval, with_tethers=False)
                external = own if external is None else own + external
            cancelled = external is not None and self.setup.walls is None
            momentum = self._solute_momentum() if cancelled else np.zeros(3)
            mechanics_step = MechanicsStep(mechanics, self.step, external, self.threads)
        self.fluid.stream(self.step, self.reaction, meanwhile=mechanics_step.tasks)
        with self.fluid.timing("exchange"):
            mechanics_step.share()
        self.reaction = momentum - self._solute_momentum() if cancelled else np.zeros(3)
        self.fluid.collide(self.solute)
        self.step += 1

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
        return {
            "solute/positions": self.swimmers.positions,
            "solute/velocities": self.swimmers.velocities,
            "solute/impulses": self.swimmers.external.impulses,
            "solute/reaction": self.reaction,
        }

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        self.fluid.each_slab(Slab.settle)
        counts = world().allgather([slab.count for slab in self.fluid.slabs])
        header = {
            "decomposition": dataclasses.asdict(self.fluid.decomposition),
            "grid_shift": self.fluid.shift,
            "slab_counts": [count for of_rank in counts for count in of_rank],
        }
        return header, self._arrays()

    def pieces(self, header: dict[str, Any]) -> Iterator[Piece]:
        def named(slab: int, received: list[Any]) -> Arrays:
            arrays = zip(_COLUMNS, next(filter(None, received)), strict=True)
            return {f"fluid/{slab}/{name}": array for name, array in arrays}

        own = {slab.index: slab for slab in self.fluid.slabs}
        for slab, count in enumerate(header["slab_counts"]):
            for start in range(0, max(count, 1), _PIECE):
                piece = own[slab].read(start, start + _PIECE) if slab in own else None
                received = world().alltoall([piece] + [None] * (world().size - 1))
                yield partial(named, slab, received), count

    def restore(self, header: dict[str, Any], reader: "Reader") -> None:
        """Each rank reads its own slabs, so all must see the same file."""
        self.fluid.shift = tuple(header["grid_shift"])
        for name, array in self._arrays().items():
            array[...] = reader.read(name)
        for slab in self.fluid.slabs:
            slab.clear(header["slab_counts"][slab.index])
            limits = np.array([slab.grid.planes, slab.grid.ny, slab.grid.nz]) * CELL
            pieces = (reader.pieces(f"fluid/{slab.index}/{name}", _PIECE) for name in _COLUMNS)
            for positions, velocities in zip(*pieces, strict=True):
                if (positions >= limits).any():
                    raise ValueError(f"slab {slab.index} has particles outside it")
                slab.append(positions, velocities)

    def after_restoring(self) -> None:
        self.fluid.recount()

    def work_done(self) -> tuple[int, dict[str, float]]:
        return self.fluid.count, dict(self.fluid.seconds)
