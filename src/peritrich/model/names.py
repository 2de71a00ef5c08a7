"""Match the names that people write, such as "E. coli" or "Polar", to the ones defined here."""

import difflib
import re
import reprlib
import unicodedata
from collections.abc import Iterable
from typing import Any

from peritrich.errors import ParameterError

# Replaced in this order, once a name has lost its capitals and spaces.
_SPELLINGS = {
    "escherichiacoli": "ecoli",
    "(bacillus|b)subtilis": "subtilis",
    "(salmonella|s)typhimurium": "typhimurium",
    "(rhodobacter|r)sphaeroides": "sphaeroides",
    "(rhizobium|r)lupini": "lupini",
    "center": "centre",
    "handed$": "",
}


def _folded(name: str) -> str:
    folded = unicodedata.normalize("NFKC", name).strip().casefold()
    # Only separators between letters go: "-z" is not "z".
    folded = re.sub(r"(?<=[a-z])[\s._\-–]+(?=[a-z])", "", folded)
    for spelling, meaning in _SPELLINGS.items():
        folded = re.sub(spelling, meaning, folded)
    return folded


def find(value: Any, names: Iterable[str]) -> str | None:
    """The one of ``names`` that ``value`` spells, if there is one."""
    if not isinstance(value, str):
        return None
    folded = _folded(value)
    return next((name for name in names if _folded(name) == folded), None)


def choose(key: str, value: Any, names: Iterable[str]) -> str:
    """As ``find``, but any other value is refused."""
    names = list(names)
    if (name := find(value, names)) is None:
        choices = either(f'"{name}"' for name in names)
        raise ParameterError(
            f"{key} = {reprlib.repr(value)}: it must be {choices}. {guess(value, names)}".strip()
        )
    return name


def guess(value: Any, names: Iterable[str]) -> str:
    """A question that offers the name closest to a misspelt one, or nothing."""
    close = difflib.get_close_matches(str(value).lower(), list(names), n=1)
    return f"Did you mean {close[0]}?" if close else ""


def either(choices: Iterable[str]) -> str:
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last
