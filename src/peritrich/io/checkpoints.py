"""The two newest checkpoints of a run folder. A file under any other name is the user's."""

import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from peritrich.compute.ranks import world
from peritrich.errors import CheckpointError, PeritrichWarning
from peritrich.io.folder import read_ledger, read_summary, update_ledger

if TYPE_CHECKING:
    from peritrich.simulation.loop import Simulation

_WHOLE = r"checkpoint-\d{13}\.h5"
_DAMAGED = rf"{_WHOLE}\.damaged"
_HALF_WRITTEN = rf"\.{_WHOLE}\.partial"
TO_REPEAT = "To repeat the run from its start, move all files but run.json away, and resume."


def _named(folder: Path, *patterns: str) -> list[Path]:
    """Newest first."""
    either = re.compile("|".join(patterns))
    return sorted((path for path in folder.glob("*") if either.fullmatch(path.name)), reverse=True)


def checkpoints_in(folder: Path) -> list[Path]:
    """Newest first."""
    return _named(folder, _WHOLE)


def checkpoint_files(folder: Path) -> list[Path]:
    """Also those that are damaged or half written."""
    return _named(folder, _WHOLE, _DAMAGED, _HALF_WRITTEN)


def steps_made(folder: Path) -> int:
    """Up to the last checkpoint or summary, also if that checkpoint is gone."""
    steps = [int(path.stem.removeprefix("checkpoint-")) for path in checkpoints_in(folder)]
    steps.append(read_summary(folder).get("run", {}).get("step", 0))
    if (folder / "series.csv").exists():  # every run has one, until the user moves it away
        steps.append(read_ledger(folder).get("step", 0))
    return max(steps)


def save_checkpoint(simulation: "Simulation", folder: Path) -> None:
    simulation.save(folder / f"checkpoint-{simulation.step:013d}.h5")

    def tidy() -> None:
        update_ledger(folder, step=simulation.step)
        for path in checkpoints_in(folder)[2:]:
            path.unlink()

    world().on_root(tidy)


def load_checkpoint(folder: Path, threads: int | None) -> "Simulation | None":
    """The newest good one, or None if there is none. One that cannot be read now is an error."""
    from peritrich.simulation.checkpoint import DamagedCheckpointError
    from peritrich.simulation.loop import Simulation

    damaged: dict[Path, str] = {}

    def tidy() -> None:
        for path, cause in damaged.items():
            path.replace(path.with_suffix(".h5.damaged"))
            message = f"{path.name} is damaged, so the checkpoint before it is used: {cause}"
            warnings.warn(message, PeritrichWarning, stacklevel=1)
        for path in _named(folder, _HALF_WRITTEN):
            path.unlink()

    for path in world().on_root(lambda: checkpoints_in(folder)):
        try:
            simulation = Simulation.load(path, threads=threads)
        except CheckpointError as error:
            # Each rank reads its own part, and may fail for its own reason.
            for failure in world().allgather(error):
                if not isinstance(failure, DamagedCheckpointError):
                    raise failure from None
            damaged[path] = str(error)
        else:
            world().on_root(tidy)
            return simulation
    if damaged:
        raise CheckpointError(
            "\n".join(damaged.values())
            + f"\n{folder} has no good checkpoint. Restore one from a backup. {TO_REPEAT}"
        )
    world().on_root(tidy)
    return None
