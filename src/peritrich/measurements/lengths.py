"""A new length for the runs of a measurement, which its folder then keeps."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from peritrich.errors import ParameterError
from peritrich.io import folder as folders
from peritrich.io.config import Settings, load_config

Records = dict[Path, dict[str, Any]]  # each folder after all of its parts


def new_lengths(
    records: Records, steps: Any, parse: Callable[[dict[str, Any]], Settings | None]
) -> dict[Path, dict[str, Any]]:
    """The configs that change, by ``steps`` or by an edit of a measurement's own steps.

    ``parse`` reads a measurement's record. Nothing is written.
    """
    changed: dict[Path, dict[str, Any]] = {}

    def visit(folder: Path, wanted: Any) -> None:
        record = records[folder]
        config = record["config"]
        if "parts" not in record:
            if wanted is not None:
                changed[folder] = _run_with(folder, config, wanted)
            return
        started = folders.read_ledger(folder).get("config") or config
        if wanted is None and config.get("steps") != started.get("steps"):
            wanted = config.get("steps")
        parts = [folder / part for part in record["parts"]]
        for part in parts:
            visit(part, wanted)
        if wanted is not None and (own := parse(record | {"config": config | {"steps": wanted}})):
            changed[folder] = config | {"steps": own.steps} | _dependants(config, changed[parts[0]])

    visit(next(reversed(records)), steps)
    return changed


def _run_with(folder: Path, keys: dict[str, Any], steps: Any) -> dict[str, Any]:
    config = load_config(keys | {"steps": steps})
    start, every = config.output.field_start, config.output.field_every
    if every and config.steps < (first := (start // every + 1) * every):
        raise ParameterError(
            f"steps = {config.steps} would end {folder} before its flow is first sampled, at "
            f"step {first}. Give at least that number, or start a shorter measurement."
        )
    return keys | {"steps": config.steps}


def _dependants(config: dict[str, Any], first_part: dict[str, Any]) -> dict[str, Any]:
    """The settings that would no longer tell what the runs do."""
    truthful = {
        "turned_steps": None,
        "settling_steps": first_part.get("output", {}).get("field_start"),
    }
    return {key: value for key, value in truthful.items() if key in config}
