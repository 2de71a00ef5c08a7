"""The public ways to start work in a folder, and to continue it."""

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from peritrich.compute.ranks import world
from peritrich.errors import ParameterError
from peritrich.io import folder as folders
from peritrich.io.config import Source, load_config, read_values
from peritrich.runs import lifecycle
from peritrich.runs.driver import Progress
from peritrich.runs.results import Run, read_run
from peritrich.simulation.arguments import whole_number
from peritrich.simulation.memory import check_memory

Place = str | os.PathLike[str]


def run(
    config: Source,
    out: Place | None = None,
    *,
    threads: int | None = None,
    walltime: float | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Run a config file, or a dict with the same keys, into the folder ``out``.

    By default ``out`` is a new folder under ``runs/``. The run stops with a checkpoint on
    Ctrl-C or SIGTERM, and before ``walltime`` seconds have passed. ``summary["run"]["status"]``
    of the result tells. ``progress(step, steps)`` is called a few times a second.
    """
    deadline = _checked(threads, walltime)
    settings = world().together(lambda: load_config(config))
    check_memory(settings)
    with warnings.catch_warnings(action="ignore"):  # the simulation gives them
        settings.check_placement()
    if out is not None:
        world().on_root(lambda: folders.check_free(Path(out), overwrite))
    simulation = lifecycle.start(settings, threads)
    stem = "run" if isinstance(config, Mapping) else Path(config).stem
    return _in_new_folder(
        out,
        stem,
        overwrite,
        lambda f: lifecycle.advance(simulation, settings, f, deadline, progress),
    )


def measure(
    name: str,
    settings: Source | None = None,
    out: Place | None = None,
    *,
    threads: int | None = None,
    walltime: float | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    start: bool = True,
) -> Run:
    """Make one of the paper's measurements, with ``settings`` from a TOML file or a dict.

    ``name`` is "viscosity", "body-friction", "flagellum-friction", "speed" or "flow". Without
    ``start`` the folder is only laid out, for ``resume``. The rest is as in ``run``.
    """
    from peritrich.measurements import studies

    deadline = _checked(threads, walltime)
    values = world().together(lambda: read_values(settings or {}))
    plan = studies.plan_of(studies.load_measurement(name, values))
    return _study(plan, out, name, overwrite, start, threads, deadline, progress)


def reproduce(
    scale: str = "quick",
    out: Place | None = None,
    *,
    seed: int = 1,
    threads: int | None = None,
    walltime: float | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    start: bool = True,
) -> Run:
    """Make all five measurements, and report them beside the paper's tables and figures.

    ``scale`` is "quick", "standard" or "paper". The rest is as in ``measure``.
    """
    from peritrich.paper.reproduction import plan_of

    deadline = _checked(threads, walltime)
    plan = plan_of(scale, seed)
    return _study(plan, out, f"reproduce-{scale}", overwrite, start, threads, deadline, progress)


def resume(
    folder: Place,
    *,
    steps: int | None = None,
    threads: int | None = None,
    walltime: float | None = None,
    progress: Progress | None = None,
) -> Run:
    """Continue a run or a measurement from its newest good checkpoint.

    ``steps`` sets a new total: of the run, or of each of the measurement's runs.
    """
    deadline, path = _checked(threads, walltime), Path(folder)
    if "parts" not in world().on_root(lambda: folders.read_record(path)):
        return lifecycle.continue_run(path, steps, threads, deadline, progress)
    from peritrich.measurements.studies import continue_study

    with folders.writing_to(path):
        continue_study(path, steps, threads, deadline, progress, report)
    return world().on_root(lambda: read_run(path))


def report(folder: Place) -> Path:
    """Write report.html, one self-contained page, into a run folder, and return its path."""
    from peritrich.measurements.reporting import measurement_sections
    from peritrich.paper.reporting import paper_sections
    from peritrich.runs.reporting import run_sections, write_page

    run = read_run(folder)
    if "parts" not in folders.read_record(run.folder):
        return write_page(run, lambda scratch: run_sections(run, scratch))
    sections = paper_sections if "scale" in run.config else measurement_sections
    return write_page(run, lambda _: sections(run.folder))


def _checked(threads: int | None, walltime: float | None) -> float:
    """Returns the deadline."""
    if threads is not None:
        whole_number("threads", threads, least=1)
    if walltime is not None and not walltime > 0:
        raise ParameterError(f"walltime = {walltime} must be a positive number of seconds.")
    return lifecycle.deadline_after(walltime)


def _in_new_folder(
    out: Place | None, stem: str, overwrite: bool, work: Callable[[Path], object]
) -> Run:
    folder = world().on_root(lambda: folders.fresh_folder(stem) if out is None else Path(out))
    world().on_root(lambda: folders.check_free(folder, overwrite))  # before it gets a lock
    with folders.writing_to(folder):
        world().on_root(lambda: folders.check_free(folder, overwrite))
        world().on_root(lambda: folders.clear(folder))
        work(folder)
    return world().on_root(lambda: read_run(folder))


def _study(
    plan: dict[Path, dict[str, Any]],
    out: Place | None,
    stem: str,
    overwrite: bool,
    start: bool,
    threads: int | None,
    deadline: float,
    progress: Progress | None,
) -> Run:
    from peritrich.measurements import studies

    for config in studies.configs_of(plan) if start else ():
        check_memory(config)

    def work(folder: Path) -> None:
        world().on_root(lambda: studies.lay_out(plan, folder))
        if start:
            studies.continue_study(folder, None, threads, deadline, progress, report)

    return _in_new_folder(out, stem, overwrite, work)
