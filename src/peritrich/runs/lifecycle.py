"""Take one run forward in its folder."""

import math
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

from peritrich.compute.ranks import world
from peritrich.errors import InstabilityError, ParameterError
from peritrich.io import folder as folders
from peritrich.io.config import Config, load_config, setup_of
from peritrich.runs.driver import Progress, drive
from peritrich.runs.recorder import Recorder
from peritrich.runs.results import Run, draw_pictures, read_run, results_of

if TYPE_CHECKING:
    from peritrich.simulation.loop import Simulation


def deadline_after(walltime: float | None) -> float:
    """A little early, for start-up and the summary."""
    return math.inf if walltime is None else monotonic() + 0.95 * walltime


def start(config: Config, threads: int | None) -> "Simulation":
    from peritrich.simulation.loop import Simulation

    return Simulation(**setup_of(config), threads=threads)


def continue_run(
    folder: Path, steps: Any, threads: int | None, deadline: float, progress: Progress | None
) -> Run:
    with folders.writing_to(folder):
        keys = world().on_root(lambda: folders.read_record(folder))["config"]
        config = load_config(keys if steps is None else keys | {"steps": steps})
        simulation = folders.load_checkpoint(folder, threads) or start(config, threads)
        if config.steps < simulation.step:
            raise ParameterError(
                f"steps = {config.steps} is the run's total, and it has made {simulation.step} "
                "already. Give a larger number."
            )
        advance(simulation, config, folder, deadline, progress)
    return world().on_root(lambda: read_run(folder))


def advance(
    simulation: "Simulation",
    config: Config,
    folder: Path,
    deadline: float,
    progress: Progress | None,
) -> None:
    def save() -> None:
        world().on_root(recorder.flush)
        folders.save_checkpoint(simulation, folder)

    def conclude(status: str, reason: str | None) -> None:
        state = {"status": status, "reason": reason, "step": simulation.step, "steps": config.steps}
        summary = {"format": 1, "run": state} | results_of(folder, config)
        if status != "stopped":  # a job that is told to stop has no time to draw
            draw_pictures(read_run(folder), folder)
        folders.write_json(folder / "summary.json", summary)

    world().on_root(lambda: folders.write_record(folder, config.model_dump(mode="json")))
    world().on_root(lambda: (folder / "summary.json").unlink(missing_ok=True))
    recorder = Recorder(simulation, folder, config.output)
    interval = config.output.checkpoint_seconds
    try:
        stop = drive(simulation, config.steps, save, interval, deadline, progress)
    except InstabilityError as error:
        cause = str(error)
        world().on_root(lambda: conclude("unstable", cause))
        raise InstabilityError(f"{cause}\nThe output so far is kept in {folder}.") from None
    world().on_root(lambda: conclude("stopped" if stop else "finished", stop))
