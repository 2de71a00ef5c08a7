"""What all measurements share: their settings, and the runs that they are made of."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from peritrich.analysis.estimate import Estimate
from peritrich.errors import PeritrichWarning
from peritrich.io.config import Output, Settings, load_config
from peritrich.io.tables import Table
from peritrich.model.setup import AnyFluid
from peritrich.model.swimmer import Bacterium, Body, Flagellum
from peritrich.runs.pictures import Drawing
from peritrich.runs.results import Run

Part = TypeVar("Part", Bacterium, Body, Flagellum)


@dataclass(frozen=True)
class Findings:
    """``results`` pairs each estimate with its dimension. ``tables`` become CSV files.

    ``figures`` has, by file name, a function that draws the figure, so that results can be saved
    first. ``others`` names the files that the measurement has written itself.
    """

    results: dict[str, tuple[Estimate, str]]
    tables: dict[str, Table]
    figures: Mapping[str, Drawing]
    others: Sequence[str] = ()


class Measurement(Settings):
    """A protocol. Its fields are the settings that a user may give."""

    name: ClassVar[str]
    # The defaults that differ in a fluid without a box, whose steps have no fixed length.
    unbounded: ClassVar[dict[str, Any]] = {}

    @classmethod
    def _expanded(cls, values: dict[str, Any]) -> dict[str, Any]:
        fills_a_box = getattr(values.get("fluid"), "_fills_a_box", True)
        return values if fills_a_box else cls.unbounded | values

    @property
    def settled_fluid(self) -> AnyFluid:
        """All runs get the shortest interval that any needs, so that ``steps`` is one time."""
        fluids = (load_config(keys).fluid for keys in self.plan().values())
        return min(fluids, key=lambda fluid: fluid._interval or 0)

    @property
    def _interval(self) -> float:
        return self.fluid._interval or math.nan

    def plan(self) -> dict[str, dict[str, Any]]:
        """The config of each run, by the name of its folder."""
        raise NotImplementedError

    def conclude(self, runs: dict[str, Run], folder: Path) -> Findings:
        """Analyse the finished runs. Files other than tables and figures go into ``folder``."""
        raise NotImplementedError

    def fit(self, tables: dict[str, Table], folder: Path) -> Findings:
        """The part of ``conclude`` that needs only its tables, so that batches can be pooled."""
        raise NotImplementedError

    def _config(self, number: int, **keys: Any) -> dict[str, Any]:
        """Each run has a seed of its own, so that their errors are independent."""
        shared = {key: getattr(self, key) for key in ("box", "steps", "fluid", "units")}
        frames = {"trajectory_every": max(self.steps // 25, 1)}
        if not self.fluid._temperature:  # without noise a short run will do, if it has rows
            frames["series_every"] = min(max(self.steps // 100, 1), Output().series_every)
        keys["output"] = frames | keys.get("output", {})
        return shared | {"seed": (1000 * self.seed + number) % 2**63} | keys

    def _on_axis(self, part: Part) -> Part:
        """In the middle of the box, and along x."""
        if part.position not in (None, self._middle) or part.direction not in (None, (1, 0, 0)):
            warnings.warn(
                f"{self.name} puts its swimmer at {self._middle} and along x, so position = "
                f"{part.position} and direction = {part.direction} are not used. Leave them out.",
                PeritrichWarning,
                stacklevel=1,
            )
        return part.model_copy(update={"position": self._middle, "direction": None})

    def _relaxation_time(self, *wavelengths: float) -> float:
        """How long momentum takes to diffuse through a wave, in t0."""
        squared = sum((2 * math.pi / wavelength) ** 2 for wavelength in wavelengths)
        return self.fluid._inertia / (self.fluid.viscosity * squared)

    @property
    def _middle(self) -> tuple[float, ...]:
        return tuple(edge / 2 for edge in self.box or (0, 0, 0))


def columns(**estimates: Estimate) -> dict[str, float | None]:
    """A value and an error for each, as cells of a table's row, and the time that they cover."""
    cells: dict[str, float | None] = {}
    for name, estimate in estimates.items():
        cells |= {name: estimate.value, f"{name}_error": estimate.error}
    first, last = next(filter(None, (each.span for each in estimates.values())), (None, None))
    return cells | {"averaged_from": first, "averaged_to": last}
