"""CSV tables with a row for each swimmer, force or layer at each sample. Numbers are exact."""

import io
from pathlib import Path

import numpy as np

from peritrich.errors import CheckpointError

_TAIL = 16_384  # bytes: more than two of the longest rows


def append_rows(path: Path, rows: list[dict[str, float]]) -> int:
    """Returns the file's new size."""
    with path.open("ab") as file:
        lines = [",".join(rows[0])] if rows and not file.tell() else []
        lines += [",".join(map(str, row.values())) for row in rows]
        file.write("".join(f"{line}\n" for line in lines).encode())
        return file.tell()


def cut_series(path: Path, size: int) -> None:
    """Drop the rows that were written after the checkpoint."""
    if not size:
        path.write_bytes(b"")
        return
    if not path.exists() or path.stat().st_size < size:
        raise CheckpointError(f"{path} has lost rows since the checkpoint. Restore it.")
    with path.open("r+b") as file:
        file.seek(size - 1)
        if file.read(1) != b"\n":  # saved again by an editor, so the cut would hit older rows
            raise CheckpointError(f"{path} has been changed since the checkpoint. Restore it.")
        file.truncate(size)


def read_series(path: Path, owner: str = "swimmer") -> list[dict[str, np.ndarray]]:
    """The columns of each ``owner``. A row that is still being written is left out."""
    text = path.read_text(encoding="utf-8-sig") if path.exists() else ""
    header, _, body = text[: text.rfind("\n") + 1].partition("\n")
    if not body:
        return []
    try:
        table = np.loadtxt(io.StringIO(body), delimiter=",", ndmin=2)
        columns = dict(zip(header.split(","), table.T, strict=True))
        owners = columns.pop(owner)
    except (ValueError, KeyError) as error:
        raise CheckpointError(f"{path} is damaged ({error}). Restore it.") from None
    return [
        {name: values[owners == number] for name, values in columns.items()}
        for number in np.unique(owners)
    ]


def last_step(path: Path) -> int:
    """That of the last whole row, or 0. It reads only the file's end."""
    try:
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - _TAIL, 0))
            return int(file.read().split(b"\n")[-2].partition(b",")[0])
    except (OSError, IndexError, ValueError):
        return 0
