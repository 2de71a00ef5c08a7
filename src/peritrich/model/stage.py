"""What a picture of swimmers needs to know beside their shapes."""

import math
from dataclasses import dataclass, field
from typing import Self

from peritrich.model.fluid import Fluid
from peritrich.model.quantities import default_units
from peritrich.model.setup import Setup
from peritrich.units import Units


@dataclass(frozen=True)
class Stage:
    """``walls`` has the height of each along the axis with the number ``wall_axis``."""

    box: tuple[int, int, int] | None = None
    walls: tuple[float, ...] = ()
    wall_axis: int = 2
    filament_radius: float = Fluid._drawn_radius
    units: Units = field(default_factory=default_units)

    @classmethod
    def of(cls, setup: Setup, units: Units) -> Self:
        heights = tuple(filter(math.isfinite, (0.0, setup.gap))) if setup.walls else ()
        axis = "xyz".index(setup.walls.axis) if setup.walls else 2
        return cls(setup.box, heights, axis, setup.fluid._drawn_radius, units)
