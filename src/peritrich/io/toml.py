"""Read a TOML file however an editor saved it, and explain the usual slips in one."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from peritrich.errors import ParameterError

_LARGEST_FILE = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What a line that TOML refuses may hold, and the fix. The first match counts.
_SLIPS = {
    r"[“”„‘’«»]": 'It has curly quotes. Use straight ones, as in "polar".',
    r"=\s*-?\d+,\d": "The number has a comma. Write decimals with a point.",
    r"=\s*(True|TRUE|False|FALSE)\b": "Write true and false in lower case.",
    r"=\s*\(|=\s*\d+(\s*[x×,]\s*|\s+)\d+(\s*[x×,]\s*|\s+)\d": (
        "Write a list in square brackets, with commas, as in [32, 16, 16]."
    ),
    r"[=\[,]\s*-?(\.\d|\d+\.(?!\d))": "Put a digit on both sides of the point, as in 0.5.",
    r"=\s*-?[\d.]+\s*(\^|\*|[x×]\s*10)": "Write a power of ten as in 5e4.",
    r"[−–]\s*\d": "Write a minus sign as a plain hyphen, as in -5.",
    r"[=\[,]\s*-?[\d.]+([eE][-+]?\d+)?\s*(?![eE][-+]?\d)[^\W\d]": (
        'Put a value with a unit in quotes, as in "0.2 um".'
    ),
    r"=\s*\[?\s*(?!true|false)[^\W\d]": 'Put a name in quotes, as in "polar".',
    r"^[\w.]+\s*:|\{[^=]*:": "Write key = value, with an equals sign.",
    r"^```": "Remove this line, which belongs to the page that the config was copied from.",
    r"^(;|//|%)": "Start a comment with #.",
}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise ParameterError(
            f"cannot read {path}: {error.strerror}. `peritrich init` writes a starter file."
        ) from None
    if len(data) > _LARGEST_FILE:
        raise ParameterError(f"{path} is larger than 1 MiB, the limit for a config file.")
    text = ""
    try:
        text = re.sub(r"\r\n?", "\n", _decode(data)).replace("\N{NO-BREAK SPACE}", " ")
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ParameterError(f"{path} is not valid TOML: {error}{_hint(text, error)}") from None


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Outside comments only µ and · matter, and another code page's would be refused as units.
        return data.decode("cp1252", errors="replace")


def _hint(text: str, error: Exception) -> str:
    if not (place := re.search(r"at line (\d+)|at end of document", str(error))):
        return ""
    lines = text.split("\n")[: int(place[1])] if place[1] else text.rstrip().split("\n")
    line = lines[-1].strip()[:200]
    if re.search("overwrite|twice", str(error)):
        return f"\n  {line}\nThis key or table is given twice. Keep one of the two."
    code = re.sub(r'"[^"]*"', '""', line).partition("#")[0]
    fixes = (f"\n{fix}" for slip, fix in _SLIPS.items() if re.search(slip, code))
    return f"\n  {line}{next(fixes, '')}"
