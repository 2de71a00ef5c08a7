"""What swims, or is dragged: a bacterium, or its body or one flagellum alone.

Defaults are those of Hu, Yang, Gompper and Winkler (2015), in units of a = m = kT = 1.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from peritrich.errors import ParameterError
from peritrich.model import names, presets
from peritrich.model.description import Description
from peritrich.model.motors import Program, Schedule
from peritrich.model.quantities import (
    Azimuth,
    Energy,
    Length,
    Mass,
    Rigidity,
    Stiffness,
    Time,
    Torque,
)
from peritrich.model.refusals import refusal

Anchor = tuple[Length, Azimuth]


class _Placed(Description):
    """``position`` is the centre of the body, or of a lone flagellum. ``direction`` is ahead.

    Without a position, a single swimmer is centred in the box and several are put at random.
    Without a direction, one that is put at random points anywhere, and any other along +x.
    """

    position: tuple[Length, Length, Length] | None = None
    direction: tuple[float, float, float] | None = None

    @model_validator(mode="after")
    def _direction_is_one(self) -> Self:
        if self.direction is not None and not any(self.direction):
            raise ValueError(
                "direction = (0, 0, 0) points nowhere. Give a vector such as (1, 0, 0)"
            )
        return self


class Body(_Placed):
    """A spherocylinder of bonded particles: two poles, and rings ``ring_spacing`` apart."""

    species: Literal["body"] = "body"
    diameter: Length = Field(default=9.0, ge=2, le=100)
    length: Length = Field(default=25.0, le=1000)
    ring_spacing: Length = Field(default=0.5, ge=0.2, le=1)
    particles_per_ring: int = Field(default=60, ge=12, le=600, multiple_of=6)
    bond_stiffness: Stiffness = Field(default=1e4, gt=0)
    particle_mass: Mass = Field(default=10.0, gt=0)

    @model_validator(mode="after")
    def _is_a_spherocylinder(self) -> Self:
        if self.length < max(self.diameter, 4 * self.ring_spacing):
            raise ValueError(
                f"length = {self.length} includes both caps, so it must be at least the diameter, "
                f"{self.diameter}, and four ring spacings"
            )
        return self

    @property
    def _rings(self) -> int:
        return round(self.length / self.ring_spacing) - 1

    @property
    def particle_count(self) -> int:
        return self._rings * self.particles_per_ring + 2


class _Helix(Description):
    radius: Length = Field(default=2.0, ge=0, le=100)
    pitch: Length = Field(default=22.0, ge=1, le=10_000)
    handedness: Literal["left", "right"] = "left"

    @model_validator(mode="after")
    def _turns_are_resolved(self) -> Self:
        if self.radius and math.hypot(2 * math.pi * self.radius, self.pitch) < 6:
            raise ValueError(
                f"radius = {self.radius} and pitch = {self.pitch} make a turn shorter than 6 "
                "segments. Widen or stretch the helix"
            )
        return self


class Form(_Helix):
    """Another helix that a flagellum can snap into, at the cost of ``energy`` for each segment."""

    energy: Energy = 0.0


class Flagellum(_Placed, _Helix):
    """An elastic helix of ``segments`` octahedra, each one unit long. Radius 0 makes a rod.

    With ``forms`` it is polymorphic. Each is a ``Form``, "semicoiled" or "curly". One form passes
    into the next over about ``transition_width``.
    """

    species: Literal["flagellum"] = "flagellum"
    segments: int = Field(default=76, ge=2, le=2000)
    bending_stiffness: Rigidity = Field(default=5e4, gt=0)
    twist_stiffness: Rigidity = Field(default=5e4, gt=0)
    bond_stiffness: Stiffness = Field(default=1e4, gt=0)
    particle_mass: Mass = Field(default=10.0, gt=0)
    forms: tuple[Form, ...] = Field(default=(), max_length=11)
    transition_width: Length = Field(default=2.0, ge=0)

    @classmethod
    def _expanded(cls, values: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(forms := values.get("forms"), list):
            return values
        for number, form in enumerate(forms):
            if name := names.find(form, presets.FORMS):
                forms[number] = presets.FORMS[name]
            elif isinstance(form, str):
                reason = f" = {form!r} is no form. Use {names.either(presets.FORMS)}"
                raise refusal([(f"forms[{number}]", reason)])
        return values

    @property
    def particle_count(self) -> int:
        return 5 * self.segments + 1


class Bacterium(_Placed):
    """A body with ``flagella`` copies of ``filament``, each on a free hook and a rotary motor.

    ``species`` chooses the defaults of all other fields.
    ``arrangement`` is "polar", "symmetric", "random", or one anchor for each flagellum: its
    distance from the rear pole along the axis, and its azimuth in degrees. ``torque`` is one
    value or one for each motor. A positive torque turns anticlockwise as seen from the tip,
    which makes a left-handed helix push. It rises from zero over ``ramp_time``.
    ``program`` reverses the motors: one ``Schedule`` or ``Switching``, or one for each motor.
    With ``hook_stiffness``, each hook resists bending away from the body's normal.
    """

    species: Literal[
        "ecoli", "ecoli-swarmer", "subtilis", "typhimurium", "sphaeroides", "lupini"
    ] = "ecoli"
    flagella: int = Field(default=4, ge=1, le=64)
    arrangement: Literal["polar", "symmetric", "random"] | tuple[Anchor, ...] = "polar"
    torque: Torque | tuple[Torque, ...] = 1000.0
    ramp_time: Time = Field(default=10.0, ge=0)
    program: Program | tuple[Program, ...] = Schedule()
    hook_stiffness: Energy = Field(default=0.0, ge=0)
    body: Body = Body()
    filament: Flagellum = Flagellum()

    @classmethod
    def ecoli(cls, **changes: Any) -> Self:
        """The paper's E. coli, with any field changed."""
        return cls(**changes)

    @classmethod
    def _expanded(cls, values: dict[str, Any]) -> dict[str, Any]:
        return presets.with_defaults(values)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with the fields in ``update`` replaced. It is checked like a new description."""
        copy = super().model_copy(update=update)
        if copy.species != self.species:
            raise ParameterError(
                f"species = {copy.species!r} chooses the defaults of a new cell, so a copy cannot "
                f'change it. Make one with pt.Bacterium(species="{copy.species}", ...).'
            )
        return copy

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        for name in ("arrangement", "torque", "program"):
            if isinstance(value := getattr(self, name), tuple) and len(value) != self.flagella:
                raise ValueError(
                    f"{name} has {len(value)} entries, but flagella = {self.flagella}. "
                    "Give one for each flagellum"
                )
        for distance, _ in () if isinstance(self.arrangement, str) else self.arrangement:
            if not 0 <= distance <= self.body.length:
                raise ValueError(
                    f"arrangement has an anchor {distance} from the rear pole, off the body. "
                    f"Keep it between 0 and {self.body.length}"
                )
        if any(part.position or part.direction for part in (self.body, self.filament)):
            raise ValueError("give position and direction to the bacterium, not to its parts")
        return self

    @property
    def _torques(self) -> tuple[float, ...]:
        return self.torque if isinstance(self.torque, tuple) else (self.torque,) * self.flagella

    @property
    def _programs(self) -> tuple[Program, ...]:
        return self.program if isinstance(self.program, tuple) else (self.program,) * self.flagella

    @property
    def particle_count(self) -> int:
        """Each flagellum's first particle is one of the body's."""
        return self.body.particle_count + self.flagella * (self.filament.particle_count - 1)


Swimmer = Annotated[Bacterium | Body | Flagellum, Field(discriminator="species")]


def parts_of(swimmer: Swimmer) -> tuple[Body | None, Flagellum | None]:
    if isinstance(swimmer, Bacterium):
        return swimmer.body, swimmer.filament
    return (swimmer, None) if isinstance(swimmer, Body) else (None, swimmer)
