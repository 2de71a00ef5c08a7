"""Everything that defines a simulation before its first step."""

import itertools
import math
import warnings
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from peritrich.errors import ParameterError, PeritrichWarning
from peritrich.model import names
from peritrich.model import tracers as tracing
from peritrich.model.bent import gap_reached
from peritrich.model.description import Description
from peritrich.model.fluid import Fluid, SineAcceleration, Slit
from peritrich.model.forces import ExternalForce, check_force
from peritrich.model.geometry import Geometry, Walls, geometry_of
from peritrich.model.intervals import check_traps, default_interval
from peritrich.model.obstacles import (
    MOST_OBSTACLES,
    Obstacle,
    as_built_in,
    check_solids,
    is_users_own,
    warn_if_unresolved,
)
from peritrich.model.placement import place, warn_if_narrow
from peritrich.model.quantities import Acceleration, edges_in_cells
from peritrich.model.solids import Solid
from peritrich.model.stability import check_rigid_body, check_stability
from peritrich.model.starts import Clearances
from peritrich.model.stokes import Floor, Stokes
from peritrich.model.swimmer import Swimmer
from peritrich.model.tracers import Tracers

# The fluid's fixed-point coordinates span this many cells. The longest periodic edge is cut
# into parts with coordinates of their own, so it may be longer.
LONGEST_UNCUT_EDGE = 2000
_LONGEST_TIME_STEP = 0.002
_SPEED_OF_SOUND = 1.0
_MOST_SOLUTE = 50_000_000
# Motors press contacts about this far in. The MD's repulsion is then about 25 kT.
_LEAST_SHARE_OF_RANGE, _MPC_CLEARANCES = 0.9, Clearances(0.21, -0.05, 0.41, flexible=True)
_LEAST_SHARE_OF_CLEARANCE = 0.9  # contacts that start pressed harder stall the Stokes solver

Edge = Annotated[int, Field(ge=1, le=1_000_000)]
Box = Annotated[tuple[Edge, Edge, Edge], BeforeValidator(edges_in_cells)]
AnyFluid = Annotated[Fluid | Stokes, Field(discriminator="kind")]
AnyWalls = Annotated[Walls, Field(discriminator="kind")]


class _Surroundings(Description):
    """A user's own shapes, and what must be known to sample them."""

    box: Box | None = None
    walls: AnyWalls | None = None
    obstacles: tuple[Solid, ...] = ()


def _with_own_shapes_sampled(values: dict[str, Any]) -> list[Any]:
    given = list(values["obstacles"])
    if own := [n for n, entry in enumerate(given) if is_users_own(entry)]:
        box, walls = values.get("box"), values.get("walls")
        around = _Surroundings(box=box, walls=walls, obstacles=tuple(given[n] for n in own))
        if around.box is None:
            raise ParameterError("obstacles need a box. Add one, and use the MPC fluid.")
        for n, solid in zip(own, around.obstacles, strict=True):
            given[n] = as_built_in(solid, n, Geometry(around.box, around.walls))
    return given


class Setup(Description):
    """The arguments of ``Simulation`` that its results depend on."""

    box: Box | None = None
    fluid: AnyFluid = Fluid()
    swimmers: tuple[Swimmer, ...] = ()
    forces: tuple[ExternalForce, ...] = ()
    walls: AnyWalls | None = None
    obstacles: tuple[Obstacle, ...] = Field(default=(), max_length=MOST_OBSTACLES)
    tracers: Tracers | None = None
    acceleration: tuple[Acceleration, Acceleration, Acceleration] | SineAcceleration = (
        0.0,
        0.0,
        0.0,
    )
    substeps: int | None = Field(default=None, ge=1, le=100_000)
    seed: int = Field(default=1, ge=0, lt=2**63)

    @classmethod
    def _expanded(cls, values: dict[str, Any]) -> dict[str, Any]:
        if isinstance(walls := values.get("walls"), dict):
            if "radius" in walls:
                walls.setdefault("kind", "tube")
            elif isinstance(values.get("fluid"), Stokes):
                walls.setdefault("kind", "floor")
        if isinstance(values.get("obstacles"), list):
            values["obstacles"] = _with_own_shapes_sampled(values)
        return values

    @property
    def geometry(self) -> Geometry:
        return geometry_of(self.box, self.walls, self.obstacles)

    def starting_positions(self) -> list[np.ndarray]:
        """Of each swimmer's particles."""
        return place(self.swimmers, self.geometry, self.seed)

    def tracer_positions(self) -> np.ndarray:
        """(n, 3): where the tracers start."""
        placed, distance = self.starting_positions(), self.geometry.distance
        return tracing.starting_positions(
            self.tracers, self.swimmers, placed, self.box, distance, self.seed
        )

    @property
    def interval(self) -> float:
        """The time of one step."""
        if isinstance(self.fluid, Fluid):
            return self.fluid.collision_time
        return self.fluid.interval or default_interval(self.fluid, self.swimmers, self.forces)

    @property
    def settled_fluid(self) -> Fluid | Stokes:
        """With its interval filled in, to store: a later release may choose another."""
        if self.fluid._interval:
            return self.fluid
        return self.fluid.model_copy(update={"interval": self.interval})

    @property
    def md_steps(self) -> int:
        """MD steps per collision, or the fewest steps that the Stokes solver cuts a step into."""
        if isinstance(self.fluid, Stokes):
            return self.substeps or 1
        return self.substeps or math.ceil(self.interval / _LONGEST_TIME_STEP - 1e-9)

    @property
    def clearances(self) -> Clearances:
        if isinstance(self.fluid, Stokes):
            radius = _LEAST_SHARE_OF_RANGE * self.fluid.filament_radius
            return Clearances(2 * radius, radius, 0.0)
        return _MPC_CLEARANCES

    @property
    def mpc(self) -> tuple[Fluid, tuple[int, int, int]]:
        """For the code that serves the MPC fluid alone."""
        assert isinstance(self.fluid, Fluid) and self.box is not None
        return self.fluid, self.box

    @property
    def _field_cubes(self) -> int:
        """Those of a mean flow field, which only a run's config can ask for."""
        return 0

    @property
    def slit(self) -> Slit | None:
        return self.walls if isinstance(self.walls, Slit) else None

    @property
    def floor(self) -> Floor | None:
        return self.walls if isinstance(self.walls, Floor) else None

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        if (size := sum(swimmer.particle_count for swimmer in self.swimmers)) > _MOST_SOLUTE:
            raise ValueError(
                f"swimmers have {size:,} particles, and the limit is {_MOST_SOLUTE:,}. Use fewer"
            )
        if isinstance(self.fluid, Stokes):
            self._check_stokes(self.fluid)
        else:
            self._check_mpc()
        return self

    def _check_mpc(self) -> None:
        if self.box is None:
            raise ValueError("box is missing. Add it, or use the Stokes fluid, which needs none")
        if self.floor:
            raise ValueError(
                "walls: a Floor bounds the Stokes fluid. The MPC fluid fills a box, so use a Slit"
            )
        self._check_edges(self.box)
        check_solids(self.geometry)
        self._check_driving(self.box)
        plain = not (self.walls or self.obstacles) and self.acceleration == (0, 0, 0)
        if not self.fluid._starts_at_rest and not (plain and len(self.swimmers) == 1):
            raise ValueError(
                'fluid.start = "stokes" needs exactly one swimmer in a periodic box, without '
                "walls, obstacles or an acceleration. Leave it out"
            )
        for number, swimmer in enumerate(self.swimmers):
            check_stability(swimmer, number, self.interval, self.md_steps)
        for number, force in enumerate(self.forces):
            check_force(force, number, self.swimmers, self.seed, self.interval)

    def _check_stokes(self, fluid: Stokes) -> None:
        if solids := self.geometry.solids:
            raise ValueError(
                f"{self.geometry.name_of(0)}: the Stokes fluid has no exact images for a "
                f"{type(solids[0]).__name__}, and can be bounded only by one Floor. Use the MPC "
                "fluid"
            )
        if self.box is not None:
            raise ValueError(f"box = {list(self.box)}: the Stokes fluid has no box. Leave it out")
        if self.slit:
            raise ValueError(
                "walls: the Stokes fluid cannot have a Slit. Use one Floor, or the MPC fluid"
            )
        if self.acceleration != (0, 0, 0):
            raise ValueError(
                "acceleration drives the fluid's particles, and the Stokes fluid has none. Leave "
                "it out, or use the MPC fluid"
            )
        if not self.swimmers:
            raise ValueError("swimmers is empty, and the Stokes fluid alone never moves. Add one")
        for number, swimmer in enumerate(self.swimmers):
            check_rigid_body(swimmer, number)
        for number, force in enumerate(self.forces):
            check_force(force, number, self.swimmers, self.seed, collision_time=None)
        check_traps(fluid, self.swimmers, self.forces)

    def check_placement(self) -> None:
        """This is slow for a large crowd, so it comes after every other check."""
        warn_if_unresolved(self.geometry, self.interval)
        positions = self.starting_positions()
        if self.box and len(positions) == 1:
            warn_if_narrow(positions[0], self.geometry)
        tracers = self.tracer_positions()
        if self.tracers and isinstance(self.fluid, Fluid):
            tracing.warn_if_dense(tracers, self.fluid.density, self.geometry.fluid_volume)
        if isinstance(self.fluid, Stokes) and (cramped := self.cramped_swimmers()):
            raise ParameterError(
                f"fluid.filament_radius = {self.fluid.filament_radius:g} is too thick for the "
                f"shape of swimmers[{cramped[0]}].start_from, whose flagella are wound too tightly "
                "to be bent that far apart. Lower the radius, or leave out start_from."
            )

    def cramped_swimmers(self) -> list[int]:
        """Those whose ``start_from`` has no room for this fluid's filaments."""
        least = _LEAST_SHARE_OF_CLEARANCE * self.clearances.between
        return [
            n for n, own in enumerate(self.swimmers) if gap_reached(own, self.clearances) < least
        ]

    def _check_edges(self, box: Box) -> None:
        uncut = list(box)
        uncut.remove(max(itertools.compress(box, self.geometry.periodic)))
        if max(uncut) > LONGEST_UNCUT_EDGE:
            raise ValueError(
                f"box = {box}: only one edge, a periodic one, may be longer than "
                f"{LONGEST_UNCUT_EDGE}. Shorten the edge of {max(uncut)}"
            )

    def _check_driving(self, box: Box) -> None:
        if isinstance(sine := self.acceleration, SineAcceleration):
            edge = box["xyz".index(sine.axis)]
            waves = edge / sine.wavelength
            periodic = self.geometry.periodic["xyz".index(sine.axis)]
            if sine.wavelength < 1 or (periodic and not math.isclose(waves, round(waves))):
                raise ValueError(
                    f"acceleration.wavelength = {sine.wavelength} must be at least 1 and fit a "
                    f"whole number of times into the box's {edge} along {sine.axis}"
                )
        for wall in self.geometry.surfaces:
            if math.hypot(*wall.velocity) >= _SPEED_OF_SOUND:
                warnings.warn(
                    f"a wall's velocity {wall.velocity} is above the fluid's speed of sound, 1. "
                    "Keep it below about 0.2 for an incompressible flow.",
                    PeritrichWarning,
                    stacklevel=2,
                )


def fluid_named(kind: str) -> Fluid | Stokes:
    """With its defaults."""
    fluids: dict[str, Fluid | Stokes] = {"mpc": Fluid(), "stokes": Stokes()}
    return fluids[names.choose("fluid", kind, fluids)]
