"""The tables that the scripts here measure. A folder keeps them by title, as lists of rows."""

import json
from pathlib import Path

HERE = Path(__file__).parent
_NAME = "checks.json"


def store_tables(folder, tables):
    """Tables with other titles stay."""
    path = HERE / folder / _NAME
    path.parent.mkdir(exist_ok=True)
    kept = json.loads(path.read_text("utf-8")) if path.exists() else {}
    path.write_text(json.dumps(kept | tables, indent=1, ensure_ascii=False) + "\n", "utf-8")


def stored_tables():
    folders = (json.loads(path.read_text("utf-8")) for path in sorted(HERE.glob(f"*/{_NAME}")))
    return {title: rows for tables in folders for title, rows in tables.items()}
