"""Swimmers in the Stokes fluid: implicit steps without inertia."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from peritrich.compute.team import make_board
from peritrich.compute.workers import Workers
from peritrich.errors import InstabilityError, ParameterError
from peritrich.mechanics.frames import NODES
from peritrich.mechanics.swimmers import Swimmers
from peritrich.model.fluid import Fluid
from peritrich.model.setup import Setup
from peritrich.model.snapshot import FluidField, Particles
from peritrich.simulation.memory import check_memory
from peritrich.simulation.overdamped import building, stepper
from peritrich.simulation.overdamped.particles import ParticleMap
from peritrich.simulation.overdamped.tables import BEFORE, HISTORY, LAST, SECOND_LAST
from peritrich.simulation.stokes_tracers import Advection
from peritrich.simulation.system import NO_PARTICLES, Arrays, System
from peritrich.stokes import periodic, probes, sums
from peritrich.stokes.exclusion import keep_out

if TYPE_CHECKING:
    from peritrich.simulation.archive import Reader

_FIRST_STEP = 2.0**-10  # of the interval. The swimmers count as at rest before it
_PAIRS_IN_A_CALL = 10**7  # so that Ctrl-C is seen several times a second
_PAIRS_IN_A_TASK = 500_000  # of a point and a bead: enough to be worth waking a thread
_PAUSES_JUDGED, _LEAST_PROGRESS = 20, 0.01  # some 2,000 attempts, for a hundredth of a usual step
# The force that would press a contact flat. Wedged flagella press with about twice their torque.
_STRENGTH_PER_TORQUE, _LEAST_STRENGTH = 100.0, 2e4


class StokesSystem(System):
    checkpoint_version = 2

    def __init__(self, setup: Setup, threads: int, header: dict[str, Any] | None = None) -> None:
        super().__init__(setup, threads)
        check_memory(setup)
        self._fluid, self.swimmers = setup.fluid, Swimmers(setup)
        self._motors = [motor for own in self.swimmers.motors for motor in own]
        torque = max((motor.strongest for motor in self._motors), default=0)
        floor = sums.NO_FLOOR
        if setup.floor:
            floor = sums.FREE_SURFACE if setup.floor.slip else sums.NO_SLIP
        self.state, self._clouds = building.build(
            self.swimmers.members, self._fluid.viscosity, self._fluid._felt_radius, floor,
            max(_LEAST_STRENGTH, _STRENGTH_PER_TORQUE * torque),
        )  # fmt: skip
        self._map = ParticleMap(self.swimmers.members, self.state.motion.loads.shape)
        self._workers = Workers(threads)
        self.tracers = np.zeros((setup.tracers._number if setup.tracers else 0, 3))
        self._advection = Advection(self.tracers, self.interval)

    def start(self) -> None:
        placed = [self.swimmers.positions[own] for own in self.swimmers.slices]
        self.state.motion.shapes[:] = self._map.shapes(placed)
        self.state.motion.clock[:] = _FIRST_STEP * self.interval
        self.tracers[:] = self.setup.tracer_positions()
        self._show()

    def _show(self) -> None:
        """Bring the particles up to date. Their velocities are those that the step solved for."""
        (now, last, second), clock = self.state.motion.shapes[:HISTORY], self.state.motion.clock
        newer, older = (now - last) / clock[LAST], (last - second) / clock[SECOND_LAST]
        rates = newer + (newer - older) * (clock[LAST] / (clock[LAST] + clock[SECOND_LAST]))
        self.swimmers.positions[:], self.swimmers.velocities[:] = (
            self._map.of(now),
            self._map.of(rates),
        )

    def advance(self, most: int, external: np.ndarray | None) -> None:
        swimmers, beads = self.swimmers, self.state.beads.table.shape[1]
        if self.setup.forces:  # an implicit step balances the forces at its end
            end = swimmers.positions + swimmers.velocities * self.interval
            own = swimmers.external.over_step(end, self.interval, with_tethers=True)
            external = own if external is None else own + external
        pairs = beads * (beads + len(self.tracers))
        steps = min(most, _PAIRS_IN_A_CALL // pairs + 1) if external is None else 1
        self.state.motion.loads[:] = 0 if external is None else self._map.loads(external)
        times = (self.step + np.arange(steps + 1)) * self.interval
        torques = np.array([[motor.torque(t) for motor in self._motors] for t in times.tolist()])
        outcome = self._steps_with_tracers(torques) if len(self.tracers) else self._steps(torques)
        self._show()
        if outcome == stepper.STUCK:
            raise InstabilityError(
                f"step {self.step + 1} has no solution, however short the solver makes it. The "
                "likely cause is a torque or an external force that folds a flagellum, or presses "
                "it through another part. Lower it, or stiffen the flagellum."
            )

    def _steps(self, torques: np.ndarray) -> int:
        self.state.progress[:] = 0
        paused_at: list[float] = []
        while (outcome := self._call(torques)) in (stepper.NEEDS_ROOM, stepper.PAUSED):
            if outcome == stepper.NEEDS_ROOM:
                self.state = building.with_more_room(self.state)
                continue
            # These steps are slow, so end with the one that has begun.
            torques = torques[: int(self.state.progress[stepper.INTERVALS_DONE]) + 2]
            paused_at.append(self.state.progress[stepper.TIME_DONE])
            if self._creeps(paused_at):
                outcome = stepper.STUCK
                break
        self.step += int(self.state.progress[stepper.INTERVALS_DONE])
        return outcome

    def _creeps(self, paused_at: list[float]) -> bool:
        """Whether a step has gained so little time over its last pauses that it will not end."""
        usual = min(self.interval / self.setup.md_steps, self._fluid.viscosity / Fluid().viscosity)
        last = paused_at[-_PAUSES_JUDGED:]
        return len(last) == _PAUSES_JUDGED and last[-1] - last[0] < _LEAST_PROGRESS * usual

    def _steps_with_tracers(self, torques: np.ndarray) -> int:
        for n in range(len(torques) - 1):
            if self._steps(torques[n : n + 2]) == stepper.STUCK:
                return stepper.STUCK
            self._advection.step(self.flow_at, self._confine, is_first=self.step == 1)
        return stepper.FINISHED

    def _confine(self, points: np.ndarray) -> None:
        parts = self.state.parts
        ends = self.state.motion.shapes[BEFORE, parts.flagella :, NODES, :, :2].swapaxes(1, 2)
        keep_out(points, ends.copy(), parts.radii[parts.flagella :], parts.has_floor)

    def _call(self, torques: np.ndarray) -> int:
        # Threads beyond the shares of the sum would only wait.
        state, threads = self.state, min(self.threads, len(self.state.beads.sums))
        board, longest = make_board(stepper.most_tasks(state)), self.interval / self.setup.md_steps
        shared = partial(stepper.advance, state, torques, self.interval, longest, board)
        return self._workers.run([partial(shared, n, threads) for n in range(threads)])[0]

    def flow_at(self, points: np.ndarray) -> np.ndarray:
        flows, places = np.zeros(points.shape), np.array(points, order="C")
        size = _PAIRS_IN_A_TASK // self.state.beads.table.shape[1] + 1

        def add(rows: slice) -> None:
            for cloud in self._clouds:
                probes.add_flow(self.state.beads, cloud, places[rows], flows[rows])

        self._workers.run([partial(add, slice(n, n + size)) for n in range(0, len(places), size)])
        return flows * self.state.flows.mobility

    def fluid_velocity(self) -> np.ndarray:
        return np.zeros(3)

    def fluid_particles(self) -> Particles:
        return NO_PARTICLES

    def fluid_field(self, origin: np.ndarray) -> FluidField:
        raise ParameterError(
            "fluid_field sums the fluid's particles, and the Stokes fluid has none. "
            "Use flow_at(points)."
        )

    def set_fluid(self, positions: np.ndarray, velocities: np.ndarray) -> None:
        raise ParameterError(
            "set_fluid replaces the fluid's particles, and the Stokes fluid has none: its flow "
            "follows from the swimmers alone. Use the MPC fluid, pt.Fluid."
        )

    def sources(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where the beads are, and their forces and torques on the fluid, each as (n, 3)."""
        beads = self.state.beads
        places, tangents, forces = beads.table[: sums.TORQUE].T.reshape(-1, 3, 3).swapaxes(0, 1)
        places = places.astype(float)
        for cloud in self._clouds:
            places[cloud.start : cloud.stop] += beads.origins[cloud.swimmer]
        return (
            places,
            forces.astype(float),
            tangents * beads.table[sums.TORQUE, :, None].astype(float),
        )

    def add_to_mean_flow(self, sums: Arrays, origin: np.ndarray, box: tuple[int, ...]) -> None:
        places, forces = periodic.as_forces(*self.sources())
        if "force" not in sums:
            sums["force"] = np.zeros((*box, 3))
        periodic.spread(sums["force"], places - origin, forces)

    def mean_flow(self, sums: Arrays, samples: float) -> Arrays:
        velocity = periodic.solve(sums["force"] / samples, self._fluid.viscosity)
        return {"density": np.ones(velocity.shape[:3]), "velocity": velocity}

    def _arrays(self) -> Arrays:
        tracers = {"positions": self.tracers, "flows": self._advection.velocities}
        return {f"tracers/{name}": array for name, array in tracers.items() if array.size} | {
            "solute/impulses": self.swimmers.external.impulses,
            "stokes/shapes": self.state.motion.shapes[:HISTORY],
            "stokes/clock": self.state.motion.clock,
            "stokes/ambient": self.state.flows.ambient[:HISTORY],
            "stokes/beads": self.state.beads.table,
            "stokes/origins": self.state.beads.origins,
        }

    def stored(self) -> tuple[dict[str, Any], Arrays]:
        """The particles follow from the rest. They are stored for other programs to read."""
        shown = {"positions": self.swimmers.positions, "velocities": self.swimmers.velocities}
        return {}, self._arrays() | {f"solute/{name}": array for name, array in shown.items()}

    def restore(self, header: dict[str, Any], reader: "Reader") -> None:
        for name, array in self._arrays().items():
            array[...] = reader.read(name)
        self._show()
        reader.read("solute/positions"), reader.read("solute/velocities")  # to find any damage
