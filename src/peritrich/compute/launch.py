"""What a launcher such as mpiexec or srun has told this process through its environment."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain

from peritrich.errors import ParameterError

SWITCH = "PERITRICH_MPI"
_ON, _OFF = ("1", "on", "yes", "true"), ("0", "off", "no", "false")

# The names of a process's rank and of the number of processes. SLURM comes last, since other
# launchers start their helpers with srun and so pass its variables on.
_LAUNCHERS = (
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),  # Open MPI and Spectrum MPI
    ("MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),  # MVAPICH
    ("PMI_RANK", "PMI_SIZE"),  # MPICH, Intel MPI, and srun --mpi=pmi2
    ("FLUX_TASK_RANK", "FLUX_JOB_SIZE"),
    ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
)
# These may come without a size: PMIx, Cray's PALS and ALPS, and MPICH through a port.
_RANKS_ONLY = ("PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE", "PMI_ID", "PMI_RANK")
# SLURM numbers its batch, extern and interactive steps from the top of 32 bits.
_FIRST_SPECIAL_STEP = 2**32 - 16


class LaunchError(ParameterError):
    """The processes have not found each other, so each has to report for itself."""


@dataclass(frozen=True)
class Launch:
    """``size`` is None if only MPI knows it. ``evidence`` is the variable that told."""

    rank: int = 0
    size: int | None = 1
    evidence: str = ""


def launch(environment: Mapping[str, str] = os.environ) -> Launch:
    """A size of one decides nothing, since it may be inherited from the shell's own start."""
    switch = environment.get(SWITCH, "").strip().lower()
    if switch in _OFF:
        return Launch()
    if switch and switch not in _ON:
        raise LaunchError(
            f"{SWITCH}={environment[SWITCH]} must be 0, for independent processes, or 1, for "
            "one run over MPI. Unset it to let the launcher's variables decide."
        )
    found = _told_by_launcher(environment)
    if switch and found.size == 1:
        return Launch(size=None, evidence=f"{SWITCH}={switch}")
    return found


def under_launcher(environment: Mapping[str, str] = os.environ) -> bool:
    """Whether a launcher may carry this process's output, even with MPI off."""
    return any(name in environment for name in (*dict(_LAUNCHERS), *_RANKS_ONLY))


def _told_by_launcher(environment: Mapping[str, str]) -> Launch:
    known = _numbers_in(environment)
    if _in_slurm_shell(environment, known):
        for name in _inherited_from_shell(environment):
            known.pop(name, None)
    for rank, size in _LAUNCHERS:
        if known.get(size, 1) > 1:
            return Launch(known.get(rank, 0), known[size], f"{size}={known[size]}")
    alone = any(size in known for _, size in _LAUNCHERS)
    for rank in _RANKS_ONLY:
        if rank in known and (known[rank] > 0 or not alone):
            return Launch(known[rank], None, f"{rank}={known[rank]}")
    return Launch()


def _numbers_in(environment: Mapping[str, str]) -> dict[str, int]:
    names = ("SLURM_STEP_ID", "SLURM_TASK_PID", *_RANKS_ONLY, *chain(*_LAUNCHERS))
    return {n: int(environment[n]) for n in names if environment.get(n, "").strip().isdecimal()}


def _in_slurm_shell(environment: Mapping[str, str], known: dict[str, int]) -> bool:
    if known.get("SLURM_STEP_ID", 0) >= _FIRST_SPECIAL_STEP:
        return True
    if "SLURM_PTY_PORT" not in environment or known.get("SLURM_PROCID", 0) > 0:
        return False
    # An srun from such a shell passes the port on, but its tasks have no terminal.
    import psutil

    try:
        task = known["SLURM_TASK_PID"]
        return task != os.getpid() and psutil.Process(task).terminal() is not None
    except (KeyError, psutil.Error):
        return True


def _inherited_from_shell(environment: Mapping[str, str]) -> list[str]:
    """What `srun --pty` or salloc set for a shell. It describes the allocation, not a launch."""
    names = ["SLURM_STEP_NUM_TASKS"]
    if environment.get("PMIX_NAMESPACE", "").startswith("slurm."):
        names.append("PMIX_RANK")
    # srun's PMI-2 sets a job's number too. MPICH's launchers do not, but they pass it on.
    if "PMI_JOBID" in environment and "MPI_LOCALNRANKS" not in environment:
        names += ["PMI_SIZE", "PMI_RANK"]
    return names
