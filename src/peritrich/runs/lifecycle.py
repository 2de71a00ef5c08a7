"""Take one run forward in its folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from peritrich.compute.ranks import world
from peritrich.errors import InstabilityError
from peritrich.io import folder as folders
from peritrich.io.checkpoints import load_checkpoint, save_checkpoint
from peritrich.io.config import Config, load_config, setup_of
from peritrich.runs import edits
from peritrich.runs.driver import Progress, Watch, drive
from peritrich.runs.pictures import draw_pictures
from peritrich.runs.recorder import Recorder
from peritrich.runs.results import Run, read_run, results_of

if TYPE_CHECKING:
    from peritrich.simulation.loop import Simulation


def start(config: Config, threads: int | None) -> "Simulation":
    from peritrich.simulation.loop import Simulation

    return Simulation(**setup_of(config), threads=threads)


def continue_run(
    folder: Path,
    steps: Any,
    threads: int | None,
    deadline: float,
    progress: Progress | None,
    pictures: bool = True,
    watch: Watch | None = None,
) -> Run:
    with folders.writing_to(folder):
        keys = world().on_root(lambda: folders.read_record(folder))["config"]
        config = load_config(keys if steps is None else keys | {"steps": steps})
        world().on_root(lambda: edits.check_unedited(folder))
        world().on_root(lambda: edits.check_length(folder, config.steps))
        if loaded := load_checkpoint(folder, threads):
            world().on_root(lambda: edits.check_checkpoint(folder, config, loaded))
        simulation = loaded or start(config, threads)
        advance(simulation, config, folder, deadline, progress, pictures, watch)
    return world().on_root(lambda: read_run(folder))


def advance(
    simulation: "Simulation",
    config: Config,
    folder: Path,
    deadline: float,
    progress: Progress | None,
    pictures: bool = True,
    watch: Watch | None = None,
) -> None:
    def save() -> None:
        world().on_root(recorder.flush)
        save_checkpoint(simulation, folder)

    def conclude(status: str, reason: str | None) -> None:
        state = {"status": status, "reason": reason, "step": simulation.step, "steps": config.steps}
        summary = {"format": 1, "run": state} | results_of(folder, config)
        folders.write_json(folder / "summary.json", summary)
        if pictures and status != "stopped":  # a job that is told to stop has no time to draw
            draw_pictures(read_run(folder), folder)

    def begin() -> None:
        keys = config.model_dump(mode="json")
        folders.update_record(folder, keys)
        folders.update_ledger(folder, config=keys, step=simulation.step)
        (folder / "summary.json").unlink(missing_ok=True)

    simulation._keep_units(config.units.units(config.fluid))
    # The recorder may still refuse the stored files, and then the summary must stay.
    recorder = Recorder(simulation, folder, config.output)
    world().on_root(begin)
    interval = config.output.checkpoint_seconds
    try:
        stop = drive(simulation, config.steps, save, interval, deadline, progress, watch)
    except InstabilityError as error:
        cause = str(error)
        world().on_root(lambda: conclude("unstable", cause))
        raise InstabilityError(f"{cause}\nThe output so far is kept in {folder}.") from None
    world().on_root(lambda: conclude("stopped" if stop else "finished", stop))
