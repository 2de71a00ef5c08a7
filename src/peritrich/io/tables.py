"""A measurement's small tables, as CSV files with a header."""

import csv
from pathlib import Path
from typing import Any

from peritrich.io.folder import replacing

Table = list[dict[str, Any]]

_WORDS = {"": None, "True": True, "False": False}


def write_table(path: Path, table: Table) -> None:
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        header = list(dict.fromkeys(key for row in table for key in row))
        writer = csv.DictWriter(file, header, lineterminator="\n")
        writer.writeheader()
        writer.writerows(table)


def read_table(path: Path) -> Table:
    with path.open(newline="", encoding="utf-8") as file:
        return [{key: _value(text) for key, text in row.items()} for row in csv.DictReader(file)]


def _value(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return _WORDS.get(text, text)
