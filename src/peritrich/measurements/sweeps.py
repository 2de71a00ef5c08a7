"""Take a sweep's runs forward side by side, on this machine's cores or on any executor."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from peritrich.compute.launch import SWITCH
from peritrich.compute.ranks import world
from peritrich.compute.workers import usable_cores
from peritrich.errors import ParameterError
from peritrich.io.config import load_config
from peritrich.io.series import last_step
from peritrich.measurements import studies, sweep_results
from peritrich.runs import workers
from peritrich.runs.driver import Progress, signals_held
from peritrich.simulation.memory import memory_limit, memory_needed

_SECONDS_BETWEEN_LOOKS = 0.3

Submit = Callable[[str], "Future[str | None]"]


def check_means(executor: Any) -> None:
    if world().size > 1:
        raise ParameterError(
            "a sweep shares out whole runs, and cannot be started on MPI ranks. Start it as one "
            f"process, or prepare it and resume each run on its own, with {SWITCH}=0 or over MPI."
        )
    if not isinstance(executor, Executor | None):
        raise ParameterError(
            f"executor is a {type(executor).__name__}, and must be a concurrent.futures.Executor. "
            "For Dask, give client.get_executor()."
        )


def continue_sweep(
    folder: Path,
    steps: Any,
    executor: Executor | None,
    threads: int | None,
    deadline: float,
    progress: Progress | None,
    report: Callable[[Path], object],
) -> None:
    """Try every run that is unfinished, also those that failed before, and write the table."""
    if steps is not None and "steps" in sweep_results.varied_in(folder):
        raise ParameterError(f"steps = {steps!r}: this sweep varies steps. Leave it out.")
    records = studies.prepare(folder, steps)
    del records[folder]
    lengths = {path: record["config"]["steps"] for path, record in records.items()}
    waiting = {path: own for path, own in records.items() if not studies.is_finished(path, own)}
    end = time.time() + (deadline - time.monotonic())  # other machines share only this clock
    reached = lengths | {path: last_step(path / "series.csv") for path in waiting}
    failures: dict[Path, str] = {}
    told, stopping = None, False
    with signals_held() as caught, _means(executor, threads, end, waiting) as (submit, stop):
        running = {submit(str(path.resolve())): path for path in waiting}
        while running:
            if caught and not stopping:
                running = {future: path for future, path in running.items() if not future.cancel()}
                stop()
                stopping = True
            ended = wait(running, _SECONDS_BETWEEN_LOOKS).done
            for future, path in list(running.items()):
                if future in ended or future.running():
                    reached[path] = last_step(path / "series.csv")
                if future in ended:
                    del running[future]
                    if failure := _failure_of(future):
                        failures[path] = failure
                    if failure or studies.is_finished(path, records[path]):
                        reached[path] = lengths[path]
            if progress and told != sum(reached.values()):
                progress(told := sum(reached.values()), sum(lengths.values()))
    left = [p for p in waiting if p not in failures and not studies.is_finished(p, records[p])]
    reason = caught[0] if caught else "walltime" if end < float("inf") else "a signal to a run"
    stopped = bool(left or caught)  # with no run left too, since another sweep may follow
    state = {"status": "stopped" if stopped else "finished", "reason": reason if stopped else None}
    state_with_steps = state | {"step": sum(reached.values()), "steps": sum(lengths.values())}
    sweep_results.conclude(folder, state_with_steps, failures)
    if not stopped:  # a job that is told to stop has no time to draw
        sweep_results.draw(folder)
        report(folder)


def _failure_of(future: "Future[str | None]") -> str | None:
    try:
        return future.result()
    except Exception as error:  # the executor's own, such as a lost worker
        return f"{type(error).__name__}: {error}"


@contextmanager
def _means(
    executor: Executor | None, threads: int | None, end: float, runs: dict[Path, dict[str, Any]]
) -> Iterator[tuple[Submit, Callable[[], None]]]:
    """How to start a run, and how to stop those that have started."""
    if executor is not None:
        yield lambda run: executor.submit(workers.attempt, run, threads or 1, end), lambda: None
        return
    cores = threads or usable_cores()
    largest = max((memory_needed(load_config(own["config"])) for own in runs.values()), default=1)
    at_once = max(1, min(cores, len(runs), memory_limit() // largest))
    processes, pool = workers.Processes(), ThreadPoolExecutor(at_once)
    try:
        yield lambda run: pool.submit(processes.attempt, run, cores // at_once, end), processes.stop
    finally:
        processes.close()
        pool.shutdown(cancel_futures=True)
