"""What a set-up in the MPC fluid needs, without building it."""

import math

from peritrich.compute.ranks import world
from peritrich.errors import ParameterError
from peritrich.model.setup import Setup
from peritrich.mpc.decomposition import Decomposition

_PER_FLUID_PARTICLE = 25.2  # bytes with its share of the parcels, as are the following
_PER_SORTED_PARTICLE = 16
_PER_CELL = 64 + 24
_PER_FACE_CELL = 2 * 64
_PER_SOLUTE_PARTICLE = 1000  # with its bonds and neighbour lists
_PER_PAIR_OF_PARTS = 8  # in the search for swimmers that are near each other
_MOST_PARTICLES_IN_A_SLAB = 2**31
_FLUID_SECONDS = 7e-9  # for one particle and step, on one core
_MD_SECONDS = 1.4e-8  # for one particle and substep


class Costs:
    advice = "Use a smaller box, ask for more memory, or spread the run over more machines with MPI"

    def __init__(self, setup: Setup) -> None:
        self._setup, (fluid, box) = setup, setup.mpc
        self._density, self._cut = fluid.density, Decomposition.of(box, setup.slit)
        self._solute = sum(swimmer.particle_count for swimmer in setup.swimmers)
        self.subject = f"box = {list(box)} at density {fluid.density:g}"
        self.fluid_particles = round(fluid.density * math.prod(box))
        self.checkpoint_bytes = 24 * self.fluid_particles

    def memory(self) -> float:
        """This process's peak in bytes, without the program and any snapshot of the fluid."""
        cut = self._cut
        slabs = cut.slabs_of(world().rank, world().size)
        planes = cut.edges[slabs.stop] - cut.edges[slabs.start]
        _, height, width = cut.lengths
        particles = self._density * planes * height * width
        sorted_share = min(1, Decomposition.sorted_at_once(len(slabs)) / max(1, len(slabs)))
        tables = (planes + len(slabs)) * _PER_CELL + len(slabs) * _PER_FACE_CELL
        parts = sum(1 + 2 * getattr(swimmer, "flagella", 1) for swimmer in self._setup.swimmers)
        return (
            particles * (_PER_FLUID_PARTICLE + sorted_share * _PER_SORTED_PARTICLE)
            + tables * (height + cut.walled) * width
            + self._solute * _PER_SOLUTE_PARTICLE
            + parts**2 * _PER_PAIR_OF_PARTS
        )

    def step_seconds(self, cores: int) -> float:
        md = self._solute * self._setup.md_steps * _MD_SECONDS
        return (self.fluid_particles * _FLUID_SECONDS + md) / cores

    def check_limits(self) -> None:
        per_slab = self.fluid_particles / self._cut.slab_count
        if per_slab > _MOST_PARTICLES_IN_A_SLAB:
            raise ParameterError(
                f"{self.subject} puts {per_slab:.3g} particles into each slab, which holds "
                f"{_MOST_PARTICLES_IN_A_SLAB:.3g}. Shorten the two shorter edges."
            )
