"""The cores and the memory that control groups, batch systems and the user allow."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

# OpenMP's and Numba's are also what joblib and Dask set for their workers.
PER_PROCESS = (
    "OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "NUMBA_NUM_THREADS", "PYTHON_CPU_COUNT",
    "SLURM_CPUS_PER_TASK", "NCPUS",
)  # fmt: skip
# SLURM, Torque, Grid Engine and LSF.
PER_JOB = ("SLURM_CPUS_ON_NODE", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC")


def counts_in(variables: tuple[str, ...]) -> list[int]:
    """OpenMP takes a list, whose first entry counts. Other text is no limit, as for OpenMP."""
    texts = (os.environ.get(name, "").split(",")[0].strip() for name in variables)
    return [int(text) for text in texts if text.isdecimal() and int(text) > 0]


def core_quotas(root: Path = Path("/")) -> list[int]:
    """Of each control group around this process that has one."""
    quotas = []
    for group in _control_groups("cpu", root):
        numbers = _numbers_in(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if len(numbers) == 2:
            quotas.append(math.ceil(numbers[0] / numbers[1]))
    return quotas


def memory_quotas(root: Path = Path("/")) -> list[int]:
    """In bytes, of each control group around this process that has one."""
    files = ("memory.max", "memory.limit_in_bytes")
    return [n for group in _control_groups("memory", root) for n in _numbers_in(group, *files)]


def _numbers_in(group: Path, *files: str) -> list[int]:
    """Without "max" and -1, which stand for no limit."""
    words = []
    for name in files:
        try:
            words += (group / name).read_text().split()
        except OSError:
            continue
    return [int(word) for word in words if word.isdecimal()]


def _control_groups(controller: str, root: Path) -> Iterator[Path]:
    """This process's groups of versions 1 and 2, and all above them."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, path in (line.split(":", 2) for line in lines):
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            own = Path(path.lstrip("/"))
            yield from (mount / level for level in (own, *own.parents))
