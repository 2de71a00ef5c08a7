"""What all measurements share: their settings, and the runs that they are made of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from peritrich.analysis.estimate import Estimate
from peritrich.io.config import Settings
from peritrich.io.tables import Table
from peritrich.runs.results import Run


@dataclass(frozen=True)
class Findings:
    """``results`` pairs each estimate with its dimension. ``tables`` become CSV files.

    ``figures`` and ``others`` name the files that the measurement has written itself.
    """

    results: dict[str, tuple[Estimate, str]]
    tables: dict[str, Table]
    figures: Sequence[str]
    others: Sequence[str] = ()


class Measurement(Settings):
    """A protocol. Its fields are the settings that a user may give."""

    name: ClassVar[str]

    def plan(self) -> dict[str, dict[str, Any]]:
        """The config of each run, by the name of its folder."""
        raise NotImplementedError

    def conclude(self, runs: dict[str, Run], folder: Path) -> Findings:
        """Analyse the finished runs, and draw figures into ``folder``."""
        raise NotImplementedError

    def fit(self, tables: dict[str, Table], folder: Path) -> Findings:
        """The part of ``conclude`` that needs only its tables, so that batches can be pooled."""
        raise NotImplementedError

    def _config(self, number: int, **keys: Any) -> dict[str, Any]:
        """Each run has a seed of its own, so that their errors are independent."""
        shared = {key: getattr(self, key) for key in ("box", "steps", "fluid", "units")}
        frames = {"trajectory_every": max(self.steps // 25, 1)}
        keys["output"] = frames | keys.get("output", {})
        return shared | {"seed": (1000 * self.seed + number) % 2**63} | keys

    def _relaxation_time(self, *wavelengths: float) -> float:
        """How long momentum takes to diffuse through a wave, in t0."""
        squared = sum((2 * math.pi / wavelength) ** 2 for wavelength in wavelengths)
        return self.fluid.density / (self.fluid.viscosity * squared)

    @property
    def _middle(self) -> tuple[float, ...]:
        return tuple(edge / 2 for edge in self.box)


def columns(**estimates: Estimate) -> dict[str, float | None]:
    """A value and an error for each, as cells of a table's row."""
    cells: dict[str, float | None] = {}
    for name, estimate in estimates.items():
        cells |= {name: estimate.value, f"{name}_error": estimate.error}
    return cells
