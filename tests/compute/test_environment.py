"""What launchers, batch systems and control groups tell a process."""

import os
from types import SimpleNamespace

import pytest

import peritrich as pt
from peritrich.compute import limits
from peritrich.compute.launch import launch
from peritrich.compute.workers import usable_cores

SRUN = "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4"
SHELL = f"{SRUN} SLURM_PTY_PORT=40000"


def variables(text):
    return dict(word.split("=") for word in text.split())


@pytest.mark.parametrize(
    ("text", "rank", "size"),
    [
        ("", 0, 1),
        ("PMI_SIZE= PMI_RANK=", 0, 1),
        ("SLURM_NTASKS=4 SLURM_PROCID=0", 0, 1),  # a batch script
        (SRUN, 0, 4),
        (f"{SRUN} PERITRICH_MPI=Off", 0, 1),
        (f"{SRUN} PMI_RANK=5 PMI_SIZE=16", 5, 16),  # MPICH starts one helper on each node
        ("PMI_RANK=0 PMI_SIZE=1 OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3", 2, 3),
        ("MV2_COMM_WORLD_RANK=1 MV2_COMM_WORLD_SIZE=2", 1, 2),
        ("FLUX_TASK_RANK=1 FLUX_JOB_SIZE=2", 1, 2),
        ("PMIX_RANK=3", 3, None),
        ("PALS_RANKID=0", 0, None),
        ("PMIX_RANK=0 SLURM_STEP_NUM_TASKS=1", 0, 1),
        ("PERITRICH_MPI=1", 0, None),
        (SHELL, 0, 1),
        (f"{SHELL} PMI_RANK=0 PMI_SIZE=4 PMI_JOBID=7.0", 0, 1),
        (f"{SHELL} PMIX_RANK=0 PMIX_NAMESPACE=slurm.pmix.7.0", 0, 1),
        (f"{SHELL} PMI_RANK=1 PMI_SIZE=2 PMI_JOBID=7.0 MPI_LOCALNRANKS=2", 1, 2),
        (f"{SRUN} SLURM_STEP_ID=4294967290", 0, 1),  # salloc's shell
    ],
)
def test_launches_are_told_from_shells(text, rank, size):
    found = launch(variables(text))
    assert (found.rank, found.size) == (rank, size)


@pytest.mark.parametrize(("terminal", "size"), [("/dev/pts/0", 1), (None, 4)])
def test_an_srun_from_an_interactive_shell_is_a_launch(monkeypatch, terminal, size):
    monkeypatch.setattr("psutil.Process", lambda pid: SimpleNamespace(terminal=lambda: terminal))
    assert launch(variables(f"{SHELL} SLURM_TASK_PID={os.getpid() + 1}")).size == size


def test_an_unknown_switch_is_refused():
    with pytest.raises(pt.ParameterError, match="PERITRICH_MPI=maybe"):
        launch({"PERITRICH_MPI": "maybe"})


@pytest.mark.parametrize(
    ("text", "cores"),
    [
        ("", 12),
        ("OMP_NUM_THREADS=4,2", 4),
        ("OMP_NUM_THREADS=all NUMBA_NUM_THREADS=0", 12),
        ("NUMBA_NUM_THREADS=64", 12),
        ("SLURM_CPUS_PER_TASK=3 SLURM_CPUS_ON_NODE=6", 3),
        ("NSLOTS=5", 5),
    ],
)
def test_the_lowest_limit_sets_the_threads(monkeypatch, text, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(16)), raising=False)
    monkeypatch.setattr(limits, "core_quotas", lambda: [12])
    for name in (*limits.PER_PROCESS, *limits.PER_JOB):
        monkeypatch.setenv(name, variables(text).get(name, ""))
    assert usable_cores() == cores


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}),
        (
            "4:cpu,cpuacct:/job\n3:cpuset:/other",
            {"cpu/job/cpu.cfs_quota_us": "150000", "cpu/job/cpu.cfs_period_us": "50000"}
            | {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"},
        ),
    ],
)
def test_the_quota_of_any_enclosing_control_group_counts(tmp_path, membership, files):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert limits.core_quotas(tmp_path) == [3]
