"""Look at a run folder, and edit it as a user would."""

import json


def contents_of(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {path: path.read_bytes() for path in files}


def edit_config(folder, path, value):
    """``path`` is as in "swimmers.0.torque"."""
    record = json.loads((folder / "run.json").read_text())
    *outer, last = (int(key) if key.isdigit() else key for key in path.split("."))
    table = record["config"]
    for key in outer:
        table = table[key]
    table[last] = value
    (folder / "run.json").write_text(json.dumps(record))
