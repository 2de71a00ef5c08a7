"""How much memory a simulation needs, and whether this machine has it."""

import math
import socket
from pathlib import Path

import psutil

from peritrich.compute.limits import memory_quotas
from peritrich.compute.ranks import world
from peritrich.errors import ParameterError
from peritrich.model.setup import Setup
from peritrich.simulation.fluids import costs_of

_PROGRAM = 300 * 2**20  # Python, Numba and the kernels


def memory_needed(setup: Setup) -> int:
    """This process's peak, in bytes, without any snapshot of the fluid."""
    return math.ceil(_PROGRAM + costs_of(setup).memory())


def check_memory(setup: Setup) -> None:
    """Refuse a system that cannot fit, counting all ranks on the same machine."""
    costs = costs_of(setup)
    reports = world().allgather((socket.gethostname(), memory_needed(setup), memory_limit()))
    for host, limit in {host: limit for host, _, limit in reports}.items():
        needed = sum(size for other, size, _ in reports if other == host)
        if needed > limit:
            raise ParameterError(
                f"{costs.subject} needs {needed / 1e9:,.1f} GB of memory on this machine, which "
                f"allows {limit / 1e9:,.1f} GB. {costs.advice}."
            )
    costs.check_limits()


def memory_limit(root: Path = Path("/")) -> int:
    """The machine's memory, or less if a control group around this process sets less."""
    return min([psutil.virtual_memory().total, *memory_quotas(root)])
