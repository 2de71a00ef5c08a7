"""Turn the numbers and containers of other libraries into Python's own, without loss."""

import contextlib
import numbers
import operator
from collections.abc import Iterable, Mapping
from enum import Enum
from typing import Any

import numpy as np
from pydantic import BaseModel

from peritrich.errors import ParameterError

_DEEPEST = 20


def carries_unit(value: Any) -> bool:
    """Whether it is a quantity of Pint, unyt or Astropy. ``float`` would drop its unit."""
    if isinstance(value, Mapping | BaseModel):
        return False
    return any(getattr(value, name, None) is not None for name in ("units", "unit"))


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made of dicts, lists, ints and so on. What has no such form stays as it is."""
    if depth > _DEEPEST:
        raise ParameterError(
            f"the settings are nested more than {_DEEPEST} deep. See that none contains itself."
        )
    if isinstance(value, Enum):
        return plain(value.value, depth + 1)
    if isinstance(value, str):
        return str(value)
    if carries_unit(value) and hasattr(value, "unit_items"):
        return _spelt_out(value)
    if isinstance(value, bool | float | bytes | type | BaseModel) or carries_unit(value):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(entry, depth + 1) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "mM":  # as a plain number, a duration would lose its unit
            return value
        items = value.tolist()
        return items if isinstance(items, np.generic) else plain(items, depth + 1)
    if isinstance(value, set | frozenset) and len(value) > 1:  # it has no order to keep
        return value
    if isinstance(value, Iterable) and getattr(value, "ndim", None) != 0:
        return [plain(entry, depth + 1) for entry in value]
    if isinstance(value, numbers.Rational) and value.denominator == 1:
        return int(value.numerator)
    with contextlib.suppress(TypeError):
        return operator.index(value)
    return value


def _spelt_out(quantity: Any) -> Any:
    """A Pint quantity as a config would write it, or a list of such strings for an array."""
    unit = " ".join(name + f"^{power:g}" * (power != 1) for name, power in quantity.unit_items())
    magnitude = np.asarray(quantity.magnitude)
    if not unit or magnitude.dtype.kind not in "iuf":
        return quantity
    if magnitude.ndim:
        return [_spelt_out(entry) for entry in quantity]
    return f"{magnitude:.15g} {unit}"


def numbers_of(name: str, value: Any, wanted: str) -> np.ndarray:
    """A float64 array, unless the cast would drop a unit, a mask or an imaginary part."""
    rows = value[:1] if isinstance(value, list | tuple) else ()
    try:
        if any(map(carries_unit, (value, *rows))):
            reason = "it carries a unit"
        elif np.ma.is_masked(value):
            reason = "some are masked"
        elif np.iscomplexobj(value):
            reason = "they are complex"
        else:
            return np.asarray(value, float)
    except (TypeError, ValueError, OverflowError):
        reason = "it holds something else, or rows of unequal length"
    raise ParameterError(f"{name} must be plain, real numbers of shape {wanted}, but {reason}.")
