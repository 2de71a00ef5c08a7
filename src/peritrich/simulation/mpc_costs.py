"""What a set-up in the MPC fluid needs, without building it."""

import numpy as np

from peritrich.compute.ranks import world
from peritrich.errors import ParameterError
from peritrich.model.setup import Setup
from peritrich.mpc.decomposition import Decomposition

_PER_FLUID_PARTICLE = 25.6  # bytes with its share of the parcels, as are the following
_PER_SORTED_PARTICLE = 16
_PER_CELL = 64 + 24
_PER_RIM_CELL = 64
_PER_FIELD_CUBE = 100  # its sums and the next sample, on every rank
_PER_CELL_AMONG_SOLIDS = 30  # with the virtual particles of a fairly large surface
_PER_SOLUTE_PARTICLE = 1000  # with its bonds and neighbour lists
_PER_PAIR_OF_PARTS = 8  # in the search for swimmers that are near each other
_FLUID_SECONDS = 7e-9  # for one particle and step, on one core
_TRACER_SECONDS = 6e-8
_MD_SECONDS = 1.4e-8  # for one particle and substep


class Costs:
    advice = "Use a smaller box, ask for more memory, or spread the run over more machines with MPI"

    def __init__(self, setup: Setup) -> None:
        self._setup, (fluid, box) = setup, setup.mpc
        self._density, self._cut = fluid.density, Decomposition.of(box, setup.slit)
        self._solute = sum(swimmer.particle_count for swimmer in setup.swimmers)
        self.subject = f"box = {list(box)} at density {fluid.density:g}"
        self.fluid_particles = round(fluid.density * setup.geometry.fluid_volume)
        self._tracers = setup.tracers._number if setup.tracers else 0
        self.checkpoint_bytes = 24 * self.fluid_particles

    def memory(self) -> float:
        """This process's peak in bytes, without the program and any snapshot of the fluid."""
        cut, ranks = self._cut, world().size
        own = len(cut.domains_of(world().rank, ranks))
        particles = self.fluid_particles * own / cut.domain_count
        sorted_share = min(1, Decomposition.sorted_at_once(own) / max(1, own))
        cells = np.array(cut.lengths) / cut.counts + cut.shared + (0, cut.walled, 0)
        rim = cells.prod() - np.maximum(cells - 2 * np.array(cut.shared), 0).prod()
        per_cell = _PER_CELL + _PER_CELL_AMONG_SOLIDS * bool(self._setup.geometry.solids)
        parts = sum(1 + 2 * getattr(swimmer, "flagella", 1) for swimmer in self._setup.swimmers)
        return (
            particles * (_PER_FLUID_PARTICLE + sorted_share * _PER_SORTED_PARTICLE)
            + own * float(cells.prod() * per_cell + rim * _PER_RIM_CELL)
            + self._solute * _PER_SOLUTE_PARTICLE
            + parts**2 * _PER_PAIR_OF_PARTS
            + self._setup._field_cubes * _PER_FIELD_CUBE
        )

    def step_seconds(self, cores: int) -> float:
        md = self._solute * self._setup.md_steps * _MD_SECONDS
        tracers = self._tracers * _TRACER_SECONDS
        return (self.fluid_particles * _FLUID_SECONDS + md) / cores + tracers

    def check_limits(self) -> None:
        if self._tracers > self.fluid_particles / 2:
            raise ParameterError(
                f"there are {self._tracers:,} tracers, and {self.subject} has only "
                f"{self.fluid_particles:,} fluid particles. At most half of them can be tracers."
            )
