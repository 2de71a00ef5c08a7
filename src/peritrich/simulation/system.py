"""The state of a simulation, and the step that takes it forward."""

import numpy as np

from peritrich.compute.ranks import world
from peritrich.compute.workers import Workers
from peritrich.errors import ParameterError
from peritrich.mechanics.engine import Mechanics
from peritrich.model.setup import Setup
from peritrich.model.snapshot import Particles
from peritrich.mpc.decomposition import Decomposition
from peritrich.mpc.engine import FluidEngine
from peritrich.simulation.memory import check_memory
from peritrich.simulation.observers import Observers
from peritrich.simulation.swimmers import MechanicsStep


class System:
    """All that a checkpoint holds. It starts with no fluid, and with swimmers at rest."""

    def __init__(self, setup: Setup, decomposition: Decomposition, threads: int) -> None:
        if world().size > decomposition.slab_count:
            raise ParameterError(
                f"box = {list(setup.box)} is cut into {decomposition.slab_count} slab(s), too few "
                f"for {world().size} ranks. Start fewer ranks, or use a longer box."
            )
        check_memory(setup)
        self.setup = setup
        self.step = 0
        self.mechanics = Mechanics(setup)
        self.fluid = FluidEngine(setup, decomposition, Workers(threads))
        self.observers = Observers()
        # The MD runs beside the streaming, so the fluid takes up the reaction one step later.
        self.reaction = np.zeros(3)

    @property
    def solute(self) -> Particles:
        """The live arrays, not copies."""
        return Particles(self.mechanics.positions, self.mechanics.velocities, self.mechanics.masses)

    def advance(self, external: np.ndarray | None) -> None:
        """``external`` is the force on the solute from users' functions, if there are any."""
        mechanics, duration = self.mechanics, self.setup.fluid.collision_time
        with self.fluid.timing("coupling"):
            if self.setup.forces:
                own = mechanics.external.over_step(
                    mechanics.positions, mechanics.velocities, duration
                )
                external = own if external is None else own + external
            cancelled = external is not None and self.setup.walls is None
            momentum = self._solute_momentum() if cancelled else np.zeros(3)
            mechanics_step = MechanicsStep(mechanics, self.step, external)
        self.fluid.stream(self.step, self.reaction, meanwhile=mechanics_step.tasks)
        with self.fluid.timing("exchange"):
            mechanics_step.share()
        self.reaction = momentum - self._solute_momentum() if cancelled else np.zeros(3)
        self.fluid.collide(self.solute)
        self.step += 1

    def _solute_momentum(self) -> np.ndarray:
        return np.einsum("i,ij->j", self.mechanics.masses, self.mechanics.velocities)
