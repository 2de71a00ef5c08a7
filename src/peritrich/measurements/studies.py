"""A measurement's folder: its settings, an ordinary run folder for each run, and its findings."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

from peritrich.compute.ranks import world
from peritrich.errors import ParameterError
from peritrich.io import folder as folders
from peritrich.io.config import Config, load_config, load_settings
from peritrich.io.summary import entry
from peritrich.io.tables import Table, read_table, write_table
from peritrich.measurements.flow import Flow
from peritrich.measurements.friction import BodyFriction, FlagellumFriction
from peritrich.measurements.measurement import Measurement
from peritrich.measurements.speed import Speed
from peritrich.measurements.viscosity import Viscosity
from peritrich.runs.driver import Progress
from peritrich.runs.lifecycle import continue_run
from peritrich.runs.results import read_run

MEASUREMENTS = {
    kind.name: kind for kind in (Viscosity, BodyFriction, FlagellumFriction, Speed, Flow)
}

Plan = dict[Path, dict[str, Any]]  # the record of each folder, from the study's own downwards


def load_measurement(name: str, settings: dict[str, Any]) -> Measurement:
    if name not in MEASUREMENTS:
        raise ParameterError(f"{name!r} is no measurement. Choose from {', '.join(MEASUREMENTS)}.")
    return load_settings(MEASUREMENTS[name], settings)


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


def lay_out(plan: Plan, folder: Path) -> None:
    """The study's own record comes last, so a folder that has it is complete."""
    for path, record in reversed(plan.items()):
        (folder / path).mkdir(parents=True, exist_ok=True)
        folders.write_record(folder / path, **record)


def _folders_in(folder: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Each folder with its record, after all of its parts."""
    record = world().on_root(lambda: folders.read_record(folder))
    for part in record.get("parts", ()):
        yield from _folders_in(folder / part)
    yield folder, record


def continue_study(
    folder: Path,
    steps: Any,
    threads: int | None,
    deadline: float,
    progress: Progress | None,
    report: Callable[[Path], object],
) -> None:
    """Finish what is unfinished, in order. ``steps`` sets a new length for every run."""
    todo = list(_folders_in(folder))
    runs = {path: record["config"] for path, record in todo if "parts" not in record}
    if steps is not None:
        runs = {path: load_config(c | {"steps": steps}).model_dump() for path, c in runs.items()}
    state: dict[str, Any] = {"status": "finished", "reason": None, "step": 0}
    state["steps"] = sum(config["steps"] for config in runs.values())

    def overall(step: int, _: int) -> None:
        if progress:
            progress(state["step"] + step, state["steps"])

    def concluded(path: Path) -> None:
        conclude(path)
        report(path)

    world().on_root(lambda: (folder / "summary.json").unlink(missing_ok=True))
    for path, record in todo:
        if "parts" in record:
            world().on_root(partial(concluded, path))
            continue
        own = world().on_root(partial(folders.read_summary, path)).get("run", {})
        if (own.get("status"), own.get("steps")) != ("finished", runs[path]["steps"]):
            if world().any(monotonic() >= deadline):
                own = {"status": "stopped", "reason": "walltime", "step": 0}
            else:
                own = continue_run(path, steps, threads, deadline, overall).summary["run"]
        state["step"] += own["step"]
        if own["status"] != "finished":
            summary = {"format": 1, "run": state | {"status": "stopped", "reason": own["reason"]}}
            world().on_root(partial(folders.write_json, folder / "summary.json", summary))
            return


def conclude(folder: Path) -> None:
    """Write the summary of a study whose parts have all finished."""
    record = folders.read_record(folder)
    parts = {part: folders.read_summary(folder / part) for part in record["parts"]}
    steps = sum(summary["run"]["steps"] for summary in parts.values())
    state = {"status": "finished", "reason": None, "step": steps, "steps": steps}
    content = _findings(folder, record, parts) if record["measurement"] in MEASUREMENTS else parts
    folders.write_json(folder / "summary.json", {"format": 1, "run": state} | content)


def _findings(folder: Path, record: dict[str, Any], parts: dict[str, Any]) -> dict[str, Any]:
    measurement = load_measurement(record["measurement"], record["config"])
    if record.get("pooled"):
        findings = measurement.fit(_joined_tables(folder, parts), folder)
        lengths = {
            f"{part}/{run}": steps
            for part, summary in parts.items()
            for run, steps in summary["steps_by_run"].items()
        }
    else:
        runs = {Path(part).name: read_run(folder / part) for part in parts}
        findings = measurement.conclude(runs, folder)
        lengths = {name: run.config["steps"] for name, run in runs.items()}
    for name, table in findings.tables.items():
        write_table(folder / f"{name}.csv", table)
    units = measurement.units.units(measurement.fluid)
    results = {key: entry(*result, units) for key, result in findings.results.items()}
    files = [*findings.figures, *(f"{name}.csv" for name in findings.tables), *findings.others]
    return results | {"steps_by_run": lengths, "files": files}


def _joined_tables(folder: Path, batches: dict[str, Any]) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for batch, summary in batches.items():
        for path in (folder / batch / Path(name).name for name in summary["files"]):
            if path.suffix == ".csv":
                rows = [row | {"batch": batch} for row in read_table(path)]
                tables.setdefault(path.stem, []).extend(rows)
    return tables
