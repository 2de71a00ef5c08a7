"""The public ways to start work in a folder, and to continue it."""

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

from peritrich.compute.ranks import world
from peritrich.io import folder as folders
from peritrich.io import ownership
from peritrich.io.config import Source, load_config, read_values
from peritrich.model.names import choose
from peritrich.runs import lifecycle
from peritrich.runs.driver import Progress
from peritrich.runs.results import Run, read_run
from peritrich.runs.walltime import deadline_after
from peritrich.simulation.arguments import whole_number
from peritrich.simulation.memory import check_memory

Place = str | os.PathLike[str]


def run(
    config: Source,
    out: Place | None = None,
    *,
    threads: int | None = None,
    walltime: float | str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Run:
    """Run a config file, or a dict with the same keys, into the folder ``out``.

    By default ``out`` is a new folder under ``runs/``. The run stops with a checkpoint on
    Ctrl-C or SIGTERM, and before ``walltime`` has passed, in seconds or as in "12:00:00".
    ``summary["run"]["status"]`` of the result tells. ``progress(step, steps)`` is called a few
    times a second.
    """
    deadline = _checked(threads, walltime)
    settings = world().together(lambda: load_config(config))
    world().agree(**dict(settings), out=_text(out), overwrite=overwrite)
    check_memory(settings)
    with warnings.catch_warnings(action="ignore"):  # the simulation gives them
        settings.check_placement()
    plan = {Path(): {"config": settings.model_dump(mode="json")}}
    if out is not None:
        world().on_root(lambda: ownership.check_free(Path(out), plan, overwrite))
    simulation = lifecycle.start(settings, threads)
    stem = "run" if isinstance(config, Mapping) else Path(config).stem
    return _in_new_folder(
        plan,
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
    walltime: float | str | None = None,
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
    values = world().together(lambda: read_values({} if settings is None else settings))
    measurement = world().together(lambda: studies.load_measurement(name, values))
    world().agree(name=measurement.name, **dict(measurement))
    plan = studies.plan_of(measurement)
    return _study(plan, out, measurement.name, overwrite, start, threads, deadline, progress)


def reproduce(
    scale: str = "quick",
    out: Place | None = None,
    *,
    seed: int = 1,
    threads: int | None = None,
    walltime: float | str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    start: bool = True,
) -> Run:
    """Make all five measurements, and report them beside the paper's tables and figures.

    ``scale`` is "quick", "standard" or "paper". The rest is as in ``measure``.
    """
    from peritrich.paper.reproduction import SCALES, plan_of

    deadline = _checked(threads, walltime)
    scale = choose("scale", scale, SCALES)
    world().agree(scale=scale, seed=seed)
    plan = plan_of(scale, seed)
    return _study(plan, out, f"reproduce-{scale}", overwrite, start, threads, deadline, progress)


def resume(
    folder: Place,
    *,
    steps: int | str | None = None,
    threads: int | None = None,
    walltime: float | str | None = None,
    progress: Progress | None = None,
) -> Run:
    """Continue a run or a measurement from its newest good checkpoint.

    ``steps`` sets a new total: of the run, or of each of the measurement's runs.
    """
    deadline, path = _checked(threads, walltime), Path(folder)
    world().agree(folder=_text(path), steps=steps)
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


def _checked(threads: int | None, walltime: float | str | None) -> float:
    """Returns the deadline."""
    if threads is not None:
        whole_number("threads", threads, least=1)
    return deadline_after(walltime)


def _text(place: Place | None) -> str | None:
    return None if place is None else str(Path(place))


def _in_new_folder(
    plan: folders.Plan,
    out: Place | None,
    stem: str,
    overwrite: bool,
    work: Callable[[Path], object],
) -> Run:
    folder = world().on_root(lambda: folders.fresh_folder(stem) if out is None else Path(out))

    def lay_out() -> None:
        ownership.check_free(folder, plan, overwrite)
        ownership.clear(folder)
        folders.lay_out(plan, folder)

    world().on_root(lambda: ownership.check_free(folder, plan, overwrite))  # before it gets a lock
    with folders.writing_to(folder):
        world().on_root(lay_out)
        work(folder)
    return world().on_root(lambda: read_run(folder))


def _study(
    plan: folders.Plan,
    out: Place | None,
    stem: str,
    overwrite: bool,
    start: bool,
    threads: int | None,
    deadline: float,
    progress: Progress | None,
) -> Run:
    from peritrich.measurements import studies

    world().agree(out=_text(out), overwrite=overwrite, start=start)
    for config in studies.configs_of(plan) if start else ():
        check_memory(config)

    def work(folder: Path) -> None:
        if start:
            studies.continue_study(folder, None, threads, deadline, progress, report)

    return _in_new_folder(plan, out, stem, overwrite, work)
