"""Where two sets of settings differ, by a path such as ``swimmers[0].torque``."""

import reprlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np


class Difference(NamedTuple):
    """The two values are given as short texts."""

    path: str
    first: str
    second: str


def differences(first: Any, second: Any, path: str = "") -> Iterator[Difference]:
    """Looks inside descriptions, mappings and sequences, and compares arrays as a whole."""
    first, second = _opened(first), _opened(second)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        for key in {**first, **second}:
            inner = f"{path}.{key}" if path else str(key)
            yield from differences(first.get(key), second.get(key), inner)
    elif isinstance(first, list) and isinstance(second, list) and len(first) == len(second):
        for number, pair in enumerate(zip(first, second, strict=True)):
            yield from differences(*pair, f"{path}[{number}]")
    elif not _equal(first, second):
        yield Difference(path, reprlib.repr(first), reprlib.repr(second))


def _opened(value: Any) -> Any:
    if hasattr(value, "model_dump"):
        return value.model_dump()
    return list(value) if isinstance(value, tuple) else value


def _equal(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second or (first != first and second != second))  # NaN is NaN here
