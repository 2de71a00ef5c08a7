"""Forces on a swimmer from outside: constant loads and harmonic traps."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from peritrich.model.assembly import Assembly, assemble
from peritrich.model.description import Description
from peritrich.model.quantities import Force, Length, Stiffness, Torque
from peritrich.model.swimmer import Swimmer

_STIFFEST_TRAP = 0.5  # k h² / m: a trap is sampled only once in a collision time h


class _OnPart(Description):
    """``swimmer`` is an index into the swimmers. ``part="flagella"`` means their contours."""

    swimmer: int = Field(default=0, ge=0)
    part: Literal["all", "body", "flagella"] = "all"


class Load(_OnPart):
    """A constant force, and a torque about the part's centre of mass, in the box's axes.

    Both are spread over the part as a rigid acceleration, so that they do not deform it.
    """

    kind: Literal["load"] = "load"
    force: tuple[Force, Force, Force] = (0.0, 0.0, 0.0)
    torque: tuple[Torque, Torque, Torque] = (0.0, 0.0, 0.0)


class Trap(_OnPart):
    """Springs of ``stiffness`` along ``axes``, which keep something as it was at the start.

    ``hold="centre"`` is one spring on the part's centre of mass, and ``"particles"`` one on each
    particle. ``"radii"`` keeps each particle's distance from ``position``, so that with two axes
    the part is free to turn about the third, and to slide along it. ``position`` is by default
    where the part's centre of mass starts.
    """

    kind: Literal["trap"] = "trap"
    stiffness: Stiffness = Field(gt=0)
    axes: Literal["x", "y", "z", "xy", "xz", "yz", "xyz"] = "xyz"
    hold: Literal["centre", "particles", "radii"] = "centre"
    position: tuple[Length, Length, Length] | None = None

    @model_validator(mode="after")
    def _position_is_used(self) -> Self:
        if self.hold == "particles" and self.position is not None:
            raise ValueError('hold = "particles" keeps each where it starts. Leave out position')
        return self


ExternalForce = Annotated[Load | Trap, Field(discriminator="kind")]


def particles_of(force: Load | Trap, assembly: Assembly) -> np.ndarray:
    if force.part == "flagella":
        return np.concatenate([np.empty(0, int), *assembly.contours])
    return np.arange(assembly.body_size if force.part == "body" else len(assembly.masses))


def check_force(
    force: Load | Trap,
    number: int,
    swimmers: Sequence[Swimmer],
    seed: int,
    collision_time: float | None,
) -> None:
    """Without collisions, a trap of any stiffness is stable at a short enough interval."""
    if force.swimmer >= len(swimmers):
        raise ValueError(
            f"forces[{number}].swimmer = {force.swimmer}, but there are {len(swimmers)} "
            "swimmers. Count them from 0"
        )
    assembly = assemble(swimmers[force.swimmer], seed, force.swimmer)
    particles = particles_of(force, assembly)
    if not len(particles):
        raise ValueError(
            f"forces[{number}].part = {force.part!r}, which swimmers[{force.swimmer}] does not "
            'have. Use "all"'
        )
    if isinstance(force, Load):
        spread = np.linalg.eigvalsh(np.cov(assembly.positions[particles].T))
        if any(force.torque) and spread[1] < 1e-6:
            raise ValueError(
                f'forces[{number}]: a straight contour cannot take a torque. Use part = "all"'
            )
        return
    if collision_time is None:
        return
    masses = assembly.masses[particles]
    mass = masses.sum() if force.hold == "centre" else masses.min()
    if force.stiffness > (limit := _STIFFEST_TRAP * mass / collision_time**2):
        raise ValueError(
            f"forces[{number}].stiffness = {force.stiffness:g} would be unstable. "
            f"Keep it below {limit:.3g}"
        )
