"""The fluid, its walls and the force that drives it."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from peritrich.model.description import Description
from peritrich.model.quantities import Acceleration, Length, Velocity
from peritrich.model.refusals import refusal
from peritrich.model.viscosity import viscosity

Axis = Literal["x", "y", "z"]


class Fluid(Description):
    """An MPC-AT+a fluid.

    ``density`` is the mean number of particles per collision cell, and ``collision_time`` the
    time between collisions in t0.
    """

    kind: Literal["mpc"] = Field(default="mpc", exclude=True, repr=False)
    density: float = Field(default=10.0, gt=0, le=1000)
    collision_time: float = Field(default=0.05, gt=0, le=2)

    # What the rest of the package may ask of any fluid, beside its viscosity.
    _fills_a_box: ClassVar[bool] = True
    _temperature: ClassVar[float] = 1.0
    # How thick a flagellum is to it, and how far it holds fast beyond a body's surface.
    # docs/validation.md has the evidence.
    _felt_radius: ClassVar[float] = 0.75
    _body_skin: ClassVar[float] = 0.2
    _precision: ClassVar[float] = 0.0  # the least relative error of a mean that has no noise

    @property
    def _inertia(self) -> float:
        """Its mass per volume."""
        return self.density

    @property
    def _interval(self) -> float | None:
        """The time of a step, if the fluid alone decides it."""
        return self.collision_time

    @classmethod
    def _expanded(cls, values: dict[str, Any]) -> dict[str, Any]:
        if "viscosity" in values:
            reason = (
                " cannot be set: it follows from density and collision_time. "
                "A config takes the real fluid's viscosity under [units]"
            )
            raise refusal([("viscosity", reason)])
        return values

    @property
    def viscosity(self) -> float:
        """The shear viscosity that this fluid really has, in √(m kT)/a²."""
        return viscosity(self.density, self.collision_time)


class Wall(Description):
    """A flat wall: no-slip unless ``slip``, and sliding in its own plane at ``velocity``."""

    slip: bool = False
    velocity: tuple[Velocity, Velocity, Velocity] = (0.0, 0.0, 0.0)

    @model_validator(mode="after")
    def _only_no_slip_walls_move(self) -> Self:
        if self.slip and any(self.velocity):
            raise ValueError(
                f"a free-slip wall drags no fluid, so velocity = {self.velocity} would do nothing. "
                "Leave out slip or velocity"
            )
        return self


class Slit(Description):
    """Two walls across ``axis``: ``lower`` at 0 and ``upper`` at the box's length."""

    kind: Literal["slit"] = Field(default="slit", exclude=True, repr=False)
    axis: Axis = "z"
    lower: Wall = Wall()
    upper: Wall = Wall()

    @model_validator(mode="after")
    def _walls_stay_in_their_planes(self) -> Self:
        for wall in (self.lower, self.upper):
            if wall.velocity["xyz".index(self.axis)]:
                raise ValueError(
                    f"velocity = {wall.velocity} would move a wall out of its plane. "
                    f"Set its {self.axis} component to 0"
                )
        return self


class SineAcceleration(Description):
    """The acceleration ``amplitude * sin(2π s / wavelength)`` of the fluid, s along ``axis``."""

    amplitude: tuple[Acceleration, Acceleration, Acceleration]
    axis: Axis = "z"
    wavelength: Length = Field(gt=0)
