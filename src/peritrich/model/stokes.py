"""The Stokes fluid, and the floor that may bound it."""

from typing import ClassVar, Literal

from pydantic import Field

from peritrich.model.description import Description
from peritrich.model.fluid import Fluid
from peritrich.model.quantities import Length, Time


class Stokes(Description):
    """An unbounded fluid without inertia, particles or thermal noise.

    ``filament_radius`` is that of all flagella, in a, for both their drag and their contacts.
    ``viscosity`` is in √(m kT)/a², and by default that of the default MPC fluid, so that t0 means
    the same in both. ``interval`` is the time of one step in t0. By default it follows from the
    swimmers' torques, and need not be set: the solver shortens its own steps as it needs to.

    Example:
        >>> import peritrich as pt
        >>> sim = pt.Simulation(fluid=pt.Stokes(), swimmers=[pt.Bacterium(torque=230)])
        >>> sim.interval
        2.0
    """

    kind: Literal["stokes"] = "stokes"
    filament_radius: Length = Field(default=0.12, ge=0.05, le=0.75)
    viscosity: float = Field(default=Fluid().viscosity, ge=1e-3, le=1e6)
    interval: Time | None = Field(default=None, ge=1e-9, le=1e6)

    # What the rest of the package may ask of any fluid. ``Fluid`` says what each means.
    _fills_a_box: ClassVar[bool] = False
    _temperature: ClassVar[float] = 0.0
    _inertia: ClassVar[float] = 0.0
    _body_skin: ClassVar[float] = 0.0
    _precision: ClassVar[float] = 0.005

    @property
    def _felt_radius(self) -> float:
        return self.filament_radius

    @property
    def _interval(self) -> float | None:
        return self.interval


class Floor(Description):
    """The plane z = 0 under a Stokes fluid: a no-slip wall, or with ``slip`` a free surface."""

    kind: Literal["floor"] = "floor"
    slip: bool = False

    axis: ClassVar[str] = "z"
