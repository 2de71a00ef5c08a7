"""The folder of the scale "full": run some of its pieces, and keep their small results.

``NAME.json`` is a piece that has been run. Its runs are ordinary run folders under ``runs/``,
and may be deleted then. The comparison is made from those small files alone.
"""

import fnmatch
import logging
import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from peritrich.compute.differences import differences
from peritrich.compute.ranks import world
from peritrich.errors import ParameterError
from peritrich.io import folder as folders
from peritrich.io.config import Config, load_config
from peritrich.io.lock import locked
from peritrich.measurements import studies
from peritrich.model.setup import Setup
from peritrich.paper import legs, swims
from peritrich.paper.catalogue import PIECES, Piece, Results
from peritrich.paper.cells import Keys, time_for_own_length
from peritrich.paper.figures import drawings_of
from peritrich.paper.legs import Leg
from peritrich.paper.reproduction import FULL, NAME
from peritrich.paper.stored import NOT_RUN, made_by, read_results, store
from peritrich.runs.driver import Progress, Watch
from peritrich.runs.lifecycle import continue_run
from peritrich.runs.results import Run, read_run, units_in
from peritrich.simulation.fluids import costs_of
from peritrich.simulation.memory import check_memory

_WAITS, _WAIT_SECONDS = 60, 2.0  # for another job that is drawing the same figures


def plan_of(seed: int) -> folders.Plan:
    seed = studies.load_measurement("viscosity", {"seed": seed}).seed  # refuses a bad one
    return {Path(): {"measurement": NAME, "parts": [], "config": {"scale": FULL, "seed": seed}}}


def holds(folder: Path, plan: folders.Plan) -> bool:
    """Whether the folder is this scale's with this seed, so that more pieces may join it."""
    if not (folder / folders.RECORD).exists():
        return False
    return bool(folders.read_record(folder)["config"] == plan[Path()]["config"])


def chosen(patterns: str | Iterable[str] | None, portable: bool = False) -> list[str]:
    """In the order of running, with the pieces that they need. A * stands for any letters."""
    if patterns is None:
        return list(PIECES)
    given = (
        list(patterns)
        if isinstance(patterns, Iterable) and not isinstance(patterns, str)
        else [patterns]
    )
    names: dict[str, None] = {}

    def add(name: str) -> None:
        for need in PIECES[name].needs:
            add(need)
        names[name] = None

    for pattern in given:
        if not (isinstance(pattern, str) and (found := fnmatch.filter(PIECES, pattern.lower()))):
            raise ParameterError(
                f"{pattern!r} is no piece. `peritrich reproduce --scale {FULL} --dry-run` "
                "lists them."
            )
        for name in found:
            add(name)
    if portable and not any(PIECES[name].portable for name in names):
        raise ParameterError(
            f"portable is for the pieces mpc-*, and pieces = {given!r} has none. Leave it out."
        )
    return list(names)


def configs_of(piece: Piece, seed: int, results: Results) -> dict[str, Config]:
    return {run: load_config(keys) for run, keys in piece.plan(seed, results).items()}


def core_hours(name: str, kept: list[Leg] | None = None) -> float:
    """``kept`` is what its cell has already swum, which also shows how fast it is."""
    piece, seconds = legs.continued(PIECES[name], kept or []), 0.0
    foreseen = time_for_own_length(legs.whole_swim(kept)) if kept else None
    expected = (foreseen or piece.expected_time) - legs.time_of(kept or [])
    for config in configs_of(piece, 1, {}).values():
        if piece.expected_box and config.box:
            box = tuple(map(max, config.box, piece.expected_box))
            config = config.model_copy(update={"box": box})
        seconds += max(config.steps, expected / config.interval) * costs_of(config).step_seconds(1)
    return seconds / 3600


def cost_table(names: Sequence[str], folder: Path | None) -> list[list[str]]:
    results, rows, left = read_results(folder) if folder else {}, [], 0.0
    for name in names:
        kept = legs.read_legs(folder, name) if folder and name not in results else []
        hours = core_hours(name, kept)
        state = f"{legs.time_of(kept):.0f} t0 are kept" if kept else NOT_RUN
        rows.append([name, f"{hours:.2f}", "done" if name in results else state])
        left += hours * (name not in results)
    return [["piece", "core hours", "state"], *rows, ["still to run", f"{left:.2f}", ""]]


def continue_pieces(
    folder: Path,
    names: Sequence[str],
    portable: bool,
    threads: int | None,
    deadline: float,
    progress: Progress | None,
    report: Callable[[Path], object],
) -> None:
    """The folder is locked only briefly, so that several jobs may each run other pieces in it."""
    seed = world().on_root(lambda: folders.read_record(folder))["config"]["seed"]
    results, stop = world().on_root(lambda: read_results(folder)), None
    names = [name for name in names if name not in results]
    finish = partial(_finished, threads=threads, deadline=deadline, progress=progress)
    for name in names:
        world().on_root(partial(legs.read_legs, folder, name))  # refuses a damaged file
        for config in configs_of(PIECES[name], seed, {}).values():
            check_memory(config)
    for name in names:
        if name in (results := world().on_root(lambda: read_results(folder))):
            continue
        if stop := _continue_piece(folder, name, seed, results, portable, finish):
            break

    def conclude() -> None:
        with _alone(folder):
            _conclude(folder, stop, report)

    world().on_root(conclude)


def _continue_piece(
    folder: Path,
    name: str,
    seed: int,
    results: Results,
    portable: bool,
    finish: Callable[[Piece, Path], Run],
) -> dict[str, Any] | None:
    """Returns the state of the run in which it was stopped, if it was."""
    earlier = world().on_root(partial(legs.closed_legs, folder, name))
    while True:
        piece, runs = legs.continued(PIECES[name], earlier), {}
        for own, config in configs_of(piece, seed, results).items():
            path = legs.run_folder(folder, name, own)
            world().on_root(partial(_lay_out, folder, path, config, piece.replanned))
            runs[own] = run = finish(piece, path)
            if (state := run.summary["run"])["status"] != "finished":
                break
        else:
            world().on_root(partial(_store, folder, name, earlier, runs, piece.reduce(runs)))
            return None
        if (is_cramped := state["reason"] == legs.CRAMPED) or portable:
            world().on_root(partial(_keep_leg, folder, piece, earlier, run))
        if not is_cramped:
            return dict(state)
        earlier = world().on_root(partial(legs.read_legs, folder, name))


def _keep_leg(folder: Path, piece: Piece, earlier: list[Leg], run: Run) -> None:
    if piece.portable and legs.keep(folder, piece.name, earlier, run):
        _note(folder, "files", legs.file_of(folder, piece.name).name)
        return
    logging.getLogger("peritrich").warning(
        "%s is not portable, since only a run of mpc-* that has passed %g t0 is. It can go on "
        "from its checkpoint alone.",
        run.folder,
        swims.RESTART,
    )


def _store(
    folder: Path, name: str, earlier: list[Leg], runs: dict[str, Run], results: Keys
) -> None:
    made = {legs.run_name(number): leg.made for number, leg in enumerate(earlier, start=1)}
    store(folder, name, made | {own: made_by(run) for own, run in runs.items()}, results)
    _note(folder, "files", f"{name}.json")
    legs.file_of(folder, name).unlink(missing_ok=True)


def _lay_out(folder: Path, path: Path, config: Config, replanned: tuple[str, ...]) -> None:
    if not (path / folders.RECORD).exists():
        if any(path.glob("*")):
            raise ParameterError(f"{path} already holds other files. Move them away.")
        folders.lay_out({Path(): {"config": config.model_dump(mode="json")}}, path)
    started = load_config(folders.read_record(path)["config"])
    keys = [*Setup.model_fields, "output"]
    stored, wanted = ({key: getattr(own, key) for key in keys} for own in (started, config))
    for key, theirs, ours in differences(stored, wanted):
        if set(replanned).isdisjoint(re.findall(r"\w+", key)):
            raise ParameterError(
                f"{path} holds a run with {key} = {theirs}, and its piece has {ours}. Move it away."
            )
    if started.box != config.box and not _fits_its_box(started):  # so it never made a step
        folders.update_record(path, widened := config.model_dump(mode="json"))
        folders.update_ledger(path, config=widened)
    _note(folder, "parts", path.relative_to(folder).as_posix())


def _fits_its_box(config: Config) -> bool:
    try:
        config.starting_positions()
    except ParameterError:
        return False
    return True


def _finished(
    piece: Piece, path: Path, threads: int | None, deadline: float, progress: Progress | None
) -> Run:
    """Or as far as it got before it was stopped."""
    steps, watch = None, _watch_for(piece, path)
    while True:
        if steps or not studies.is_finished(path, folders.read_record(path)):
            continue_run(path, steps, threads, deadline, progress, pictures=False, watch=watch)
        run = read_run(path)
        if run.summary["run"]["status"] != "finished" or not (steps := piece.longer(run)):
            return run


def _watch_for(piece: Piece, path: Path) -> Watch | None:
    """From the run's own config, since a begun run keeps its box."""
    keys = world().on_root(lambda: folders.read_record(path))["config"]
    return legs.watch_for_images(load_config(keys)) if piece.portable else None


def _note(folder: Path, key: str, name: str) -> None:
    """In the ledger, which tells ``overwrite`` what is ours to delete."""
    with _alone(folder):
        known = folders.read_ledger(folder).get(key, [])
        folders.update_ledger(folder, **{key: sorted({*known, name})})


@contextmanager
def _alone(folder: Path) -> Iterator[None]:
    with ExitStack() as held:
        for waits in range(_WAITS + 1):
            try:
                held.enter_context(locked(folder))
                break
            except ParameterError:
                if waits == _WAITS:
                    raise
                time.sleep(_WAIT_SECONDS)
        yield


def _conclude(folder: Path, stop: dict[str, Any] | None, report: Callable[[Path], object]) -> None:
    from peritrich.plots import style

    results = read_results(folder)
    left, drawings = [name for name in PIECES if name not in results], drawings_of(results)
    state = stop or {"status": "partial" if left else "finished", "reason": None}
    begun = (path.name for name in left if (path := legs.file_of(folder, name)).exists())
    files = [*(f"{name}.json" for name in results), *begun, *drawings]
    summary = {"format": 1, "run": state, "not_yet_run": left, "files": files}
    folders.write_json(folder / "summary.json", summary)
    if not stop:  # a job that is told to stop has no time to draw
        for name, draw in drawings.items():
            style.save(draw(style.Ruler(units_in(folder))), folder / name)
        report(folder)
