"""Field types that say which physical dimension a number has. Values are in simulation units."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator

from peritrich.units import Units, parse

# A second depends on the fluid, which a lone description does not know. A config file does.
_UNITS: ContextVar[Units | None] = ContextVar("units", default=None)


@contextmanager
def strings_in(units: Units) -> Iterator[None]:
    """Let the descriptions that are made inside take strings with physical units."""
    token = _UNITS.set(units)
    try:
        yield
    finally:
        _UNITS.reset(token)


def convert(dimension: str, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if (units := _UNITS.get()) is None:
        raise ValueError("only a config takes physical units. Give a number in simulation units")
    return parse(value, dimension, units)


def _in_degrees(value: Any) -> Any:
    return value if _UNITS.get() is None else convert("azimuth", value)


Azimuth = Annotated[float, BeforeValidator(_in_degrees)]
Length = Annotated[float, BeforeValidator(partial(convert, "length"))]
Time = Annotated[float, BeforeValidator(partial(convert, "time"))]
Mass = Annotated[float, BeforeValidator(partial(convert, "mass"))]
Energy = Annotated[float, BeforeValidator(partial(convert, "energy"))]
Rigidity = Annotated[float, BeforeValidator(partial(convert, "rigidity"))]
Torque = Annotated[float, BeforeValidator(partial(convert, "torque"))]
Force = Annotated[float, BeforeValidator(partial(convert, "force"))]
Stiffness = Annotated[float, BeforeValidator(partial(convert, "stiffness"))]
Velocity = Annotated[float, BeforeValidator(partial(convert, "velocity"))]
Acceleration = Annotated[float, BeforeValidator(partial(convert, "acceleration"))]
Viscosity = Annotated[float, BeforeValidator(partial(convert, "viscosity"))]
