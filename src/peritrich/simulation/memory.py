"""How much memory a simulation needs, and whether this machine has it."""

import math
import socket
from pathlib import Path

import psutil

from peritrich.compute.limits import memory_quotas
from peritrich.compute.ranks import world
from peritrich.errors import ParameterError
from peritrich.model.setup import Setup
from peritrich.mpc.decomposition import Decomposition

_PROGRAM = 300 * 2**20  # Python, Numba and the kernels
_PER_FLUID_PARTICLE = 24.3
_PER_SORTED_PARTICLE = 16
_PER_CELL = 64 + 32
_PER_FACE_CELL = 2 * 64
_PER_SOLUTE_PARTICLE = 1000  # with its bonds and neighbour lists
_PER_PAIR_OF_PARTS = 8  # in the search for swimmers that are near each other
_MOST_PARTICLES_IN_A_SLAB = 2**31


def memory_needed(setup: Setup) -> int:
    """This process's peak, in bytes, without any snapshot of the fluid."""
    decomposition = Decomposition.of(setup.box, setup.walls)
    slabs = decomposition.slabs_of(world().rank, world().size)
    planes = decomposition.edges[slabs.stop] - decomposition.edges[slabs.start]
    _, height, width = decomposition.lengths
    particles = setup.fluid.density * planes * height * width
    sorted_share = min(1, Decomposition.sorted_at_once(len(slabs)) / max(1, len(slabs)))
    tables = (planes + len(slabs)) * _PER_CELL + len(slabs) * _PER_FACE_CELL
    parts = sum(1 + 2 * getattr(swimmer, "flagella", 1) for swimmer in setup.swimmers)
    return math.ceil(
        _PROGRAM
        + particles * (_PER_FLUID_PARTICLE + sorted_share * _PER_SORTED_PARTICLE)
        + tables * (height + decomposition.walled) * width
        + sum(swimmer.particle_count for swimmer in setup.swimmers) * _PER_SOLUTE_PARTICLE
        + parts**2 * _PER_PAIR_OF_PARTS
    )


def check_memory(setup: Setup) -> None:
    """Refuse a system that cannot fit, counting all ranks on the same machine."""
    reports = world().allgather((socket.gethostname(), memory_needed(setup), memory_limit()))
    for host, limit in {host: limit for host, _, limit in reports}.items():
        needed = sum(size for other, size, _ in reports if other == host)
        if needed > limit:
            raise ParameterError(
                f"box = {list(setup.box)} at density {setup.fluid.density:g} needs "
                f"{needed / 1e9:,.1f} GB of memory on this machine, which allows "
                f"{limit / 1e9:,.1f} GB. Use a smaller box, ask for more memory, or spread the "
                "run over more machines with MPI."
            )
    decomposition = Decomposition.of(setup.box, setup.walls)
    per_slab = setup.fluid.density * math.prod(setup.box) / decomposition.slab_count
    if per_slab > _MOST_PARTICLES_IN_A_SLAB:
        raise ParameterError(
            f"box = {list(setup.box)} at density {setup.fluid.density:g} puts {per_slab:.3g} "
            f"particles into each slab, which holds {_MOST_PARTICLES_IN_A_SLAB:.3g}. "
            "Shorten the two shorter edges."
        )


def memory_limit(root: Path = Path("/")) -> int:
    """The machine's memory, or less if a control group around this process sets less."""
    return min([psutil.virtual_memory().total, *memory_quotas(root)])
