"""What the analysis must know of a swimmer and its fluid, beside the swimmer's series."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

Series = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Conditions:
    """The defaults are those of a fluid at rest and without noise.

    ``diffusivities`` has kT × mobility for "distance", "heading", "work" and the angles.
    ``drift`` is how far the fluid as a whole has moved, as (rows, 3). No part turns faster than
    ``fastest_rate``. A ``straight`` flagellum is a rod, whose turning cannot be seen. A fluid
    without noise has a ``precision``, the least relative error of any mean. ``body_drag`` is
    that of the body alone, along its axis and in an unbounded fluid.
    """

    diffusivities: Mapping[str, float] = field(default_factory=dict)
    drift: np.ndarray | None = None
    fastest_rate: float = 0.0
    straight: bool = False
    precision: float = 0.0
    body_drag: float = 0.0

    def floors(self, name: str) -> tuple[float, float]:
        """The last two arguments of ``rate_of`` and ``mean_over``."""
        return self.diffusivities.get(name, 0.0), self.precision


STILL = Conditions()


def against_fluid(series: Series, conditions: Conditions) -> Series:
    """The series with its positions and its ``distance`` in the frame of the fluid's mean."""
    if conditions.drift is None:
        return series
    ahead = np.column_stack([series[f"ahead_{axis}"] for axis in "xyz"])
    carried = np.vecdot(np.diff(conditions.drift, axis=0), (ahead[1:] + ahead[:-1]) / 2)
    places = {axis: series[axis] - conditions.drift[:, k] for k, axis in enumerate("xyz")}
    return {**series, **places, "distance": series["distance"] - np.append(0, carried.cumsum())}


def why_turns_are_lost(series: Series, conditions: Conditions) -> str | None:
    """A part that turns by half a turn between two looks seems to have turned the other way."""
    # A series without the column was tracked only at its rows.
    longest = series.get("tracking_interval", np.diff(series["time"])).max(initial=0)
    if longest * conditions.fastest_rate < np.pi:
        return None
    return (
        f"rows {longest:g} t0 apart (output.series_every) may hide whole turns, and this swimmer "
        "was not tracked between them. Repeat the run in a new folder"
    )
