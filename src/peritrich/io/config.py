"""A run's settings, from a TOML file or a dict."""

import math
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from pydantic import Field, field_validator, model_validator

from peritrich.errors import ParameterError, PeritrichWarning
from peritrich.io.toml import read_toml
from peritrich.model import starts
from peritrich.model.description import Description
from peritrich.model.fluid import Axis, Fluid
from peritrich.model.plain import plain
from peritrich.model.quantities import Energy, Length, Viscosity, convert, strings_in
from peritrich.model.refusals import refusal
from peritrich.model.setup import AnyFluid, Box, Setup
from peritrich.simulation.arguments import whole_number
from peritrich.units import SI, Units, is_bare

_MOST_ENTRIES = 10_000
_MOST_FIELD_CUBES = 400**3  # solving for so large a flow takes 10 GB
_FRAME_TIME, _FEWEST_FRAMES = 400.0, 70
_LONG_ENOUGH = 10**9  # steps, for any setting that asks for some
_FLUID_KEYS_WITH_UNITS = ("filament_radius", "interval")
KEYS_OF_FILES = ("start_from", "mask", "distances")
_NEEDED_OUTPUTS = {
    "profile_axis": "profile_every",
    "field_start": "field_every",
    "field_follows": "field_every",
    "field_box": "field_every",
}


class Scales(Description):
    """What a, kT and the fluid's viscosity stand for. Plain numbers here are in SI units."""

    length: Length = Field(default=1e-7, ge=1e-12, le=1)
    energy: Energy = Field(default=4.1e-21, ge=1e-30, le=1)
    viscosity: Viscosity = Field(default=1e-3, ge=1e-9, le=1e9)

    def units(self, fluid: AnyFluid) -> Units:
        return Units.matching(fluid.viscosity, self.length, self.energy, self.viscosity)


class Output(Description):
    """Intervals in steps or as durations, but for the checkpoints'. Zero turns an output off."""

    series_every: int = Field(default=20, ge=1)
    trajectory_every: int = Field(default=200, ge=0)
    profile_every: int = Field(default=0, ge=0)
    profile_axis: Axis | None = None
    field_every: int = Field(default=0, ge=0)
    field_start: int = Field(default=0, ge=0)
    field_follows: int | None = Field(default=None, ge=0)
    field_box: Box | None = None
    checkpoint_seconds: float = Field(default=600.0, gt=0)

    @model_validator(mode="after")
    def _settings_take_effect(self) -> Self:
        """Only a warning, since stored runs may hold such settings and must still open."""
        for key, switch in _NEEDED_OUTPUTS.items():
            value = getattr(self, key)
            if value != Output.model_fields[key].default and not getattr(self, switch):
                warnings.warn(
                    f"output.{key} = {value!r} does nothing while output.{switch} is 0. "
                    f"Set {switch}, or leave {key} out.",
                    PeritrichWarning,
                    stacklevel=2,
                )
        return self


def _in_steps(steps: Any, fluid: AnyFluid | None) -> Any:
    if not isinstance(steps, str) or fluid is None:
        return steps
    time = convert("time", steps)
    if is_bare(steps) or not time:
        return time
    if fluid._interval is None:  # in the draft that only finds the interval
        return 1
    count = time / fluid._interval
    if count <= 0.5:
        raise ValueError(f"that is {count:.2g} of a step. Give a longer duration")
    return round(min(count, 1e13))


class _Basis(Description):
    """The tables that all other unit strings depend on."""

    fluid: AnyFluid = Fluid()
    units: Scales = Scales()


class Settings(Description):
    """The keys that a run and a measurement have in common."""

    box: Box | None = None
    fluid: AnyFluid = Fluid()
    seed: int = Field(default=1, ge=0, lt=2**63)
    version: Literal[1] = 1
    steps: int = Field(ge=1, le=10**12)
    units: Scales = Scales()

    @field_validator("steps", mode="before")
    @classmethod
    def _duration_in_steps(cls, steps: Any, info: Any) -> Any:
        return _in_steps(steps, info.data.get("fluid"))

    @property
    def settled_fluid(self) -> AnyFluid:
        """With its interval filled in."""
        return self.fluid


class Config(Setup, Settings):
    output: Output = Output()

    @property
    def _field_cubes(self) -> int:
        box = self.box or self.output.field_box
        return math.prod(box) if box and self.output.field_every else 0

    @field_validator("output", mode="before")
    @classmethod
    def _durations_in_steps(cls, output: Any, info: Any) -> Any:
        if not isinstance(output, dict):
            return output
        counted = dict(output)
        for key in (key for key in output if key.endswith(("_every", "_start"))):
            try:
                counted[key] = _in_steps(output[key], info.data.get("fluid"))
            except ValueError as error:
                raise refusal([(key, f" = {output[key]!r}: {error}")]) from None
        return counted

    @model_validator(mode="after")
    def _followed_swimmer_exists(self) -> Self:
        if (number := self.output.field_follows) is not None and number >= len(self.swimmers):
            raise ValueError(
                f"output.field_follows = {number}, but there are {len(self.swimmers)} swimmers. "
                "Count them from 0"
            )
        return self

    @model_validator(mode="after")
    def _outputs_suit_the_space(self) -> Self:
        output = self.output
        if self.tracers and not output.trajectory_every:
            raise ValueError(
                "output.trajectory_every = 0 would record nothing of the tracers. Give it an "
                "interval, or leave the tracers out"
            )
        if self.box and output.field_box:
            raise ValueError("output.field_box is for a fluid without a box. Leave it out")
        if not self.box and output.profile_every:
            raise ValueError(
                "output.profile_every samples the layers of a box, and this fluid has none. "
                "Leave it out"
            )
        if not self.box and output.field_every and not output.field_box:
            raise ValueError(
                "output.field_every needs output.field_box, the periodic box to find the flow in, "
                "since this fluid has no box. Add it"
            )
        if output.field_box and self.walls:
            raise ValueError(
                "output.field_box is periodic, and so cannot hold a floor. Leave it out, and call "
                "flow_at from an observer"
            )
        if output.field_box and math.prod(output.field_box) > _MOST_FIELD_CUBES:
            raise ValueError(
                f"output.field_box = {list(output.field_box)} has more than "
                f"{_MOST_FIELD_CUBES:,} cubes. Make it smaller"
            )
        return self


Source = str | os.PathLike[str] | Mapping[str, Any]
Kind = TypeVar("Kind", bound=Settings)


def setup_of(config: Config) -> dict[str, Any]:
    """The keyword arguments of ``Simulation``."""
    return {key: getattr(config, key) for key in Setup.model_fields}


def read_values(source: Source) -> dict[str, Any]:
    """Plain dicts and lists, with keys in lower case. The source is left as it is."""
    if isinstance(source, Mapping):
        return _with_defined_keys(plain(source))
    if not isinstance(source, str | os.PathLike):
        raise ParameterError(
            f"a config must be the path of a TOML file or a dict, not a {type(source).__name__}."
        )
    return _with_sources_found(_with_defined_keys(plain(read_toml(Path(source)))), Path(source))


def _with_sources_found(value: Any, file: Path) -> Any:
    """A file that is not in the working folder may be beside the config that names it."""
    if isinstance(value, list):
        return [_with_sources_found(entry, file) for entry in value]
    if not isinstance(value, dict):
        return value
    for key in KEYS_OF_FILES:
        path = value.get(key)
        if isinstance(path, str) and not Path(path).exists() and (file.parent / path).exists():
            value = value | {key: str(file.parent / path)}
    return {key: _with_sources_found(entry, file) for key, entry in value.items()}


def _with_defined_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_defined_keys(entry) for entry in value]
    if not isinstance(value, dict):
        return value
    written: dict[str, str] = {}
    for key in value:
        first = written.setdefault(key.strip().lower().replace("-", "_"), key)
        if first != key:
            raise ParameterError(f"{first} and {key} are the same key. Keep one of the two.")
    return {key: _with_defined_keys(value[as_written]) for key, as_written in written.items()}


def load_config(source: Source) -> Config:
    values = read_values(source)
    if isinstance(swimmers := values.get("swimmers"), list):
        values["swimmers"] = _each_swimmer(swimmers)
    for key in ("swimmers", "forces", "obstacles"):
        if isinstance(entries := values.get(key), list):
            _check_count(key, len(entries))
    config = load_settings(Config, values)
    if config.box or "trajectory_every" in config.output.model_fields_set:
        return config
    # Without a box a run lasts seconds, and its steps may be short.
    sparse = min(round(_FRAME_TIME / config.interval), config.steps // _FEWEST_FRAMES)
    every = max(config.output.trajectory_every, sparse)
    output = config.output.model_copy(update={"trajectory_every": every})
    return config.model_copy(update={"output": output})


def load_settings(kind: type[Kind], values: dict[str, Any]) -> Kind:
    """Strings with physical units are converted on the way."""
    version = _unquoted(values.get("version", 1))
    if isinstance(version, int | float) and version > 1:
        raise ParameterError(
            f"version = {version!r}: this release reads version 1. Upgrade Peritrich."
        )
    tables = {key: values[key] for key in _Basis.model_fields if key in values}
    bare = dict(tables)
    if isinstance(keys := tables.get("fluid"), dict):  # its viscosity decides what a second is
        bare["fluid"] = {key: keys[key] for key in keys if key not in _FLUID_KEYS_WITH_UNITS}
    with strings_in(SI):
        basis = _Basis(**bare)
    with strings_in(basis.units.units(basis.fluid)):
        tables["units"] = basis.units
        values = values | dict(_Basis(**tables)) | {"version": version}
        if values["fluid"]._interval is None:  # it follows from the rest, and a duration needs it
            with warnings.catch_warnings(action="ignore", category=PeritrichWarning):
                draft: dict[str, Any] = values | {"steps": _LONG_ENOUGH}
                values["fluid"] = kind(**draft).settled_fluid
        return kind(**values)


def _each_swimmer(entries: list[Any]) -> list[Any]:
    """Fill in the default species, and repeat an entry ``count`` times."""
    swimmers: list[Any] = []
    for number, entry in enumerate(entries):
        entry = (
            {"species": "ecoli"} | with_source(entry, number) if isinstance(entry, dict) else entry
        )
        count = entry.pop("count", 1) if isinstance(entry, dict) else 1
        count = whole_number(f"swimmers[{number}].count", _unquoted(count), least=1)
        _check_count("swimmers", len(swimmers) + count)
        swimmers += [entry] * count
    return swimmers


def with_source(entry: dict[str, Any], number: int) -> dict[str, Any]:
    """The source is read once for all of ``count``, and it decides the species."""
    try:
        return starts.with_source(entry)
    except ParameterError as error:
        raise ParameterError(f"swimmers[{number}].{error}") from None


def _unquoted(value: Any) -> Any:
    """Other keys take a whole number in quotes too."""
    return int(value) if isinstance(value, str) and re.fullmatch(r"\s*\d{1,9}\s*", value) else value


def _check_count(key: str, count: int) -> None:
    if count > _MOST_ENTRIES:
        raise ParameterError(f"{key} has {count:,} entries, and the limit is {_MOST_ENTRIES:,}.")
