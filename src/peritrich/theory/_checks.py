"""Checks of the arguments that the formulas share."""

import math
import numbers
from typing import Any

import numpy as np

from peritrich.errors import ParameterError
from peritrich.model.names import choose
from peritrich.model.plain import numbers_of


def require_positive(**values: Any) -> None:
    for name, value in values.items():
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (is_number and 0 < float(value) < math.inf):
            raise ParameterError(f"{name} = {value!r} must be a positive, finite number.")


def require_spherocylinder(diameter: float, length: float) -> None:
    require_positive(diameter=diameter, length=length)
    if length < diameter:
        raise ParameterError(
            f"length = {length} includes both caps. It must be at least the diameter, {diameter}."
        )


def sense_of(handedness: str) -> int:
    """+1 for a right-handed helix."""
    return 1 if choose("handedness", handedness, ("left", "right")) == "right" else -1


def vectors(name: str, value: Any, many: bool = False) -> np.ndarray:
    wanted = "(..., 3)" if many else "(3,)"
    array = numbers_of(name, value, wanted)
    if array.shape[-1:] != (3,) or (array.ndim > 1 and not many) or not np.isfinite(array).all():
        raise ParameterError(f"{name} of shape {array.shape} must be finite, of shape {wanted}.")
    return array


def edges_of(box: Any) -> np.ndarray:
    edges = vectors("box", box)
    if not 0 < edges.max() < 100 * edges.min():
        raise ParameterError(f"box = {box} must have positive edges within a factor of 100.")
    return edges
