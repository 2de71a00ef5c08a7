"""A measurement's folder: its settings, an ordinary run folder for each run, and its findings."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

from peritrich.compute.ranks import world
from peritrich.errors import CheckpointError, ParameterError
from peritrich.io import folder as folders
from peritrich.io.config import Config, load_config, load_settings
from peritrich.io.folder import Plan
from peritrich.io.lock import locked
from peritrich.io.summary import entry
from peritrich.io.tables import Table, read_table, write_table
from peritrich.measurements.flow import Flow
from peritrich.measurements.friction import BodyFriction, FlagellumFriction
from peritrich.measurements.lengths import Records, new_lengths
from peritrich.measurements.measurement import Findings, Measurement
from peritrich.measurements.speed import Speed
from peritrich.measurements.viscosity import Viscosity
from peritrich.model import names
from peritrich.runs.driver import Progress
from peritrich.runs.edits import check_length, check_unedited
from peritrich.runs.lifecycle import continue_run
from peritrich.runs.results import read_run

MEASUREMENTS = {
    kind.name: kind for kind in (Viscosity, BodyFriction, FlagellumFriction, Speed, Flow)
}


def known_name(name: Any) -> str:
    """As in ``MEASUREMENTS``, from any letter case and with any separator."""
    if (known := names.find(name, MEASUREMENTS)) is None:
        raise ParameterError(f"{name!r} is no measurement. Choose from {', '.join(MEASUREMENTS)}.")
    return known


def load_measurement(name: str, settings: dict[str, Any]) -> Measurement:
    return load_settings(MEASUREMENTS[known_name(name)], settings)


def plan_of(measurement: Measurement) -> Plan:
    """Checks every run, so that none is refused hours later."""
    configs = {Path("runs", name): load_config(keys) for name, keys in measurement.plan().items()}
    for config in configs.values():
        config.check_placement()
    own = {"measurement": measurement.name, "parts": [path.as_posix() for path in configs]}
    plan = {Path(): own | {"config": measurement.model_dump(mode="json")}}
    return plan | {path: {"config": c.model_dump(mode="json")} for path, c in configs.items()}


def pooled_plan_of(batches: list[Measurement]) -> Plan:
    """One measurement in batches, whose boxes, lengths or loads may differ, with one fit."""
    parts = {f"batch-{n}": plan_of(batch) for n, batch in enumerate(batches, start=1)}
    own = parts["batch-1"][Path()] | {"parts": list(parts), "pooled": True}
    return nested(own, parts)


def nested(record: dict[str, Any], parts: dict[str, Plan]) -> Plan:
    inner = {name / path: own for name, plan in parts.items() for path, own in plan.items()}
    return {Path(): record} | inner


def configs_of(plan: Plan) -> list[Config]:
    return [load_config(record["config"]) for record in plan.values() if "parts" not in record]


def _folders_in(folder: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Each folder with its record, after all of its parts."""
    record = folders.read_record(folder)
    for part in record.get("parts", ()):
        yield from _folders_in(folder / part)
    yield folder, record


def measurement_of(record: dict[str, Any]) -> Measurement | None:
    """None for a folder that only gathers measurements."""
    name = record["measurement"]
    return load_measurement(name, record["config"]) if name in MEASUREMENTS else None


def is_finished(folder: Path, record: dict[str, Any]) -> bool:
    state = folders.read_summary(folder).get("run", {})
    return (state.get("status"), state.get("steps")) == ("finished", record["config"]["steps"])


def prepare(folder: Path, steps: Any) -> Records:
    """Check every part, store any new length in all of them, and return their records."""
    records = dict(_folders_in(folder))
    for path, record in records.items():
        if "parts" in record:
            check_unedited(path, partial(_settings_of, record))
        else:
            check_unedited(path)
            record["config"]["steps"] = load_config(record["config"]).steps
    changed = new_lengths(records, steps, measurement_of)
    for path, record in records.items():
        record["config"] = changed.get(path, record["config"])
        if "parts" not in record and not is_finished(path, record):
            check_length(path, record["config"]["steps"])
    with ExitStack() as held:
        for path in changed.keys() - {folder}:
            held.enter_context(locked(path))
        for path, config in changed.items():
            folders.update_record(path, config)
            if "parts" in records[path]:
                _withdraw_findings(path, config=config)
    _withdraw_findings(folder, config=records[folder]["config"])
    return records


def _settings_of(record: dict[str, Any], config: dict[str, Any]) -> Any:
    return measurement_of(record | {"config": config}) or config


def _withdraw_findings(folder: Path, config: dict[str, Any]) -> None:
    """Without its summary a study counts as unfinished. The ledger remembers its files."""
    files = set(folders.read_ledger(folder).get("files", ()))
    with suppress(CheckpointError):  # a damaged summary is written anew
        files.update(folders.read_summary(folder).get("files", ()))
    folders.update_ledger(folder, config=config, files=sorted(files))
    (folder / "summary.json").unlink(missing_ok=True)


def continue_study(
    folder: Path,
    steps: Any,
    threads: int | None,
    deadline: float,
    progress: Progress | None,
    report: Callable[[Path], object],
) -> None:
    """Finish what is unfinished, in order. ``steps`` sets a new length for every run."""
    records = world().on_root(lambda: prepare(folder, steps))
    runs = {path: record["config"] for path, record in records.items() if "parts" not in record}
    state: dict[str, Any] = {"status": "finished", "reason": None, "step": 0}
    state["steps"] = sum(config["steps"] for config in runs.values())

    def overall(step: int, _: int) -> None:
        if progress:
            progress(state["step"] + step, state["steps"])

    def concluded(path: Path) -> None:
        conclude(path)
        report(path)

    for path, record in records.items():
        if "parts" in record:
            world().on_root(partial(concluded, path))
            continue
        own = world().on_root(partial(folders.read_summary, path)).get("run", {})
        if not world().on_root(partial(is_finished, path, record)):
            if world().any(monotonic() >= deadline):
                own = {"status": "stopped", "reason": "walltime", "step": 0}
            else:
                own = continue_run(path, None, threads, deadline, overall).summary["run"]
        state["step"] += own["step"]
        if own["status"] != "finished":
            summary = {"format": 1, "run": state | {"status": "stopped", "reason": own["reason"]}}
            world().on_root(partial(folders.write_json, folder / "summary.json", summary))
            return


def conclude(folder: Path) -> None:
    """Write the summary, tables and figures of a study whose parts have all finished."""
    from peritrich.plots import style

    record = folders.read_record(folder)
    parts = {part: folders.read_summary(folder / part) for part in record["parts"]}
    steps = sum(summary["run"]["steps"] for summary in parts.values())
    state = {"status": "finished", "reason": None, "step": steps, "steps": steps}
    summary = {"format": 1, "run": state}
    if (measurement := measurement_of(record)) is None:
        folders.write_json(folder / "summary.json", summary | parts)
        return
    findings, lengths = findings_of(measurement, folder, record, parts, folder)
    for name, table in findings.tables.items():
        write_table(folder / f"{name}.csv", table)
    units = measurement.units.units(measurement.fluid)
    summary |= {key: entry(*result, units) for key, result in findings.results.items()}
    files = [*findings.figures, *(f"{name}.csv" for name in findings.tables), *findings.others]
    folders.write_json(folder / "summary.json", summary | {"steps_by_run": lengths, "files": files})
    for name, draw in findings.figures.items():  # last, since drawing may fail or be cut short
        style.save(draw(style.Ruler(units)), folder / name)


def findings_of(
    measurement: Measurement, folder: Path, record: dict[str, Any], parts: dict[str, Any], out: Path
) -> tuple[Findings, dict[str, int]]:
    """With the length of each run. Files other than tables and figures go into ``out``."""
    if record.get("pooled"):
        findings = measurement.fit(_joined_tables(folder, parts), out)
        lengths = {
            f"{part}/{run}": steps
            for part, summary in parts.items()
            for run, steps in summary["steps_by_run"].items()
        }
    else:
        runs = {Path(part).name: read_run(folder / part) for part in parts}
        findings = measurement.conclude(runs, out)
        lengths = {name: run.config["steps"] for name, run in runs.items()}
    return findings, lengths


def _joined_tables(folder: Path, batches: dict[str, Any]) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for batch, summary in batches.items():
        for path in (folder / batch / Path(name).name for name in summary["files"]):
            if path.suffix == ".csv":
                rows = [row | {"batch": batch} for row in read_table(path)]
                tables.setdefault(path.stem, []).extend(rows)
    return tables
