"""A run's folder: its lock, the record of its settings, and its two newest checkpoints."""

import json
import os
import platform
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock, Timeout

from peritrich.compute.ranks import world
from peritrich.errors import CheckpointError, ParameterError, PeritrichError, PeritrichWarning

if TYPE_CHECKING:
    from peritrich.simulation.loop import Simulation

RECORD = "run.json"
_LOCK = ".lock"
_FORMAT = 1
_OUTPUTS = (
    "*checkpoint-*.h5*", "summary.json", "series.csv", "forces.csv", "profiles.csv",
    "trajectory.gsd", "fields.npz", "cell.png", "path.png", "series.png", "animation.gif",
    "report.html",
)  # fmt: skip


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name, whose file takes the place of ``path`` once it is whole and on disk."""
    partial = path.with_name(f".partial-{path.name}")
    try:
        yield partial
        sync(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def write_json(path: Path, content: dict[str, Any]) -> None:
    with replacing(path) as partial:
        partial.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", encoding="utf-8")


def write_record(folder: Path, config: dict[str, Any], **more: Any) -> None:
    versions = {name: version(name) for name in ("peritrich", "numpy", "numba")}
    versions["python"] = platform.python_version()
    write_json(folder / RECORD, {"format": _FORMAT, "versions": versions, **more, "config": config})


def read_record(folder: Path) -> dict[str, Any]:
    """It has the resolved "config". A measurement's also has its name, and its "parts"."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        written, record["config"] = record["format"], dict(record["config"])
        for part in record.get("parts", ()):
            if not re.fullmatch(r"(runs/)?\w[\w-]*", part):
                raise ValueError(f"{part!r} is no folder inside it")
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ParameterError(
            f"{folder} is not a run folder: its {RECORD} cannot be read ({error}). "
            "Name the folder that a run wrote."
        ) from None
    if written != _FORMAT:
        raise ParameterError(f"{folder} has format {written}, of a later release. Upgrade.")
    return record


def batches_in(folder: Path) -> list[Path]:
    """The folders that a pooled measurement is made of. Any other has none."""
    record = read_record(folder)
    return [folder / part for part in record["parts"]] if record.get("pooled") else []


def read_summary(folder: Path) -> dict[str, Any]:
    """Empty while the run goes on."""
    try:
        return json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    except FileNotFoundError:
        return {}
    except ValueError as error:
        raise CheckpointError(
            f"{folder / 'summary.json'} is damaged ({error}). Delete it, and resume the run."
        ) from None


def check_free(folder: Path, overwrite: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise ParameterError(f"{folder} is a file. Choose another name for the run folder.")
    if (folder / RECORD).exists():
        if not overwrite:
            raise ParameterError(
                f"{folder} already holds a run. Choose another folder, continue it with "
                "`peritrich resume`, or replace it with --overwrite."
            )
    elif {path.name for path in folder.glob("*")} - {_LOCK, f".partial-{RECORD}"}:
        raise ParameterError(f"{folder} already holds other files. Choose a new or empty folder.")


def clear(folder: Path) -> None:
    """Remove what a run wrote, and leave the user's own files."""
    if not (folder / RECORD).exists():
        return
    try:
        parts, files = read_record(folder).get("parts", ()), read_summary(folder).get("files", ())
    except PeritrichError:  # a damaged run may be replaced too
        parts = files = ()
    for part in (folder / part for part in parts if (folder / part).is_dir()):
        with _lock_of(part):
            clear(part)
    for pattern in (*_OUTPUTS, *(Path(name).name for name in files), RECORD):
        for path in folder.glob(pattern):
            path.unlink()


def fresh_folder(stem: str) -> Path:
    """Make ``runs/stem``, or else ``runs/stem-2``, ``runs/stem-3`` ..."""
    Path("runs").mkdir(exist_ok=True)
    number = 1
    while True:
        folder = Path("runs", stem if number == 1 else f"{stem}-{number}")
        try:
            folder.mkdir()
        except FileExistsError:
            number += 1
        else:
            return folder


def _lock_of(folder: Path) -> ExitStack:
    """The operating system holds the lock, so a killed process leaves none behind."""
    folder.mkdir(parents=True, exist_ok=True)
    held = ExitStack()
    try:
        held.enter_context(FileLock(folder / _LOCK, timeout=0))
    except Timeout:
        raise ParameterError(
            f"{folder} is in use: another process is writing to it. Wait for it, or stop it."
        ) from None
    return held


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Keep other processes out, and explain any failure of the disk."""
    try:
        with ExitStack() as held:
            world().together(lambda: world().is_root and held.enter_context(_lock_of(folder)))
            yield
    except OSError as error:
        if isinstance(error, PeritrichError):
            raise
        raise CheckpointError(
            f"cannot use {folder}: {error}. Its checkpoints are unharmed. Free some space or "
            "mend the cause, then continue with `peritrich resume`."
        ) from error


def _checkpoints(folder: Path) -> list[Path]:
    """Newest first."""
    return sorted(folder.glob("checkpoint-*[0-9].h5"), reverse=True)


def save_checkpoint(simulation: "Simulation", folder: Path) -> None:
    simulation.save(folder / f"checkpoint-{simulation.step:013d}.h5")

    def drop_old() -> None:
        for path in _checkpoints(folder)[2:]:
            path.unlink()

    world().on_root(drop_old)


def load_checkpoint(folder: Path, threads: int | None) -> "Simulation | None":
    """The newest good one. None if the run ended before it wrote any."""
    from peritrich.simulation.loop import Simulation

    damaged: dict[Path, str] = {}

    def tidy() -> None:
        for path, cause in damaged.items():
            path.replace(path.with_suffix(".h5.damaged"))
            message = f"{path.name} is damaged, so the checkpoint before it is used: {cause}"
            warnings.warn(message, PeritrichWarning, stacklevel=1)
        for path in folder.glob("*checkpoint-*.h5*"):
            if path.suffix not in (".h5", ".damaged"):  # half written at a kill
                path.unlink()

    for path in world().on_root(lambda: _checkpoints(folder)):
        try:
            simulation = Simulation.load(path, threads=threads)
        except CheckpointError as error:
            damaged[path] = str(error)
        else:
            world().on_root(tidy)
            return simulation
    if damaged:
        raise CheckpointError(
            "\n".join(damaged.values()) + f"\n{folder} has no good checkpoint. Restore one from "
            "a backup, or move them away to repeat the run from its start."
        )
    return None
