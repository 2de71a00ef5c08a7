"""The small tables of measurements and sweeps, as CSV files with a header."""

import csv
from pathlib import Path
from typing import Any

from peritrich.io.folder import replacing

Table = list[dict[str, Any]]

_WORDS = {"": None, "True": True, "False": False}
_AS_TEXT = "'"
_MISLEADING = ("=", "+", "-", "@", "\t", "\r", _AS_TEXT)  # a spreadsheet would see a formula


def write_table(path: Path, table: Table) -> None:
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        header = list(dict.fromkeys(key for row in table for key in row))
        writer = csv.DictWriter(file, header, lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: _cell(value) for key, value in row.items()} for row in table)


def read_table(path: Path) -> Table:
    with path.open(newline="", encoding="utf-8") as file:
        return [{key: _value(text) for key, text in row.items()} for row in csv.DictReader(file)]


def _cell(value: Any) -> Any:
    """Text that would be read as anything else gets the apostrophe that spreadsheets know."""
    if (
        isinstance(value, str)
        and value
        and (value.startswith(_MISLEADING) or _value(value) != value)
    ):
        return _AS_TEXT + value
    return value


def _value(text: str) -> Any:
    if text.startswith(_AS_TEXT):
        return text[1:]
    try:
        return float(text)
    except ValueError:
        return _WORDS.get(text, text)
