"""What a run folder holds, as arrays, estimates and pictures."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from peritrich.analysis import surface, swimming, tumbles
from peritrich.analysis.conditions import Conditions, Series, against_fluid, why_turns_are_lost
from peritrich.analysis.estimate import Estimate, missing
from peritrich.io.config import Config, load_config
from peritrich.io.folder import read_record, read_summary
from peritrich.io.series import read_series
from peritrich.io.summary import entry
from peritrich.io.trajectory import read_frames
from peritrich.model.assembly import assemble
from peritrich.model.motors import Schedule
from peritrich.model.swimmer import Bacterium
from peritrich.runs.conditions import conditions_of

if TYPE_CHECKING:
    from peritrich.plots.cell import Pose

_MOST_FRAMES = 120
_MOST_POSITIONS = 5_000_000


@dataclass(frozen=True)
class Run:
    """A run's output, in simulation units.

    ``config`` has every default filled in, and ``summary`` is summary.json (empty until the run
    first stops). ``series`` has one dict of columns for each swimmer. ``fields`` has the
    time-averaged "density" and "velocity" on unit cubes, if the config asks for them. ``forces``
    has one dict of columns for each external force, and ``profiles`` one for each layer of fluid.
    """

    folder: Path
    config: dict[str, Any]
    summary: dict[str, Any]
    series: list[dict[str, np.ndarray]]
    fields: dict[str, np.ndarray]
    forces: list[dict[str, np.ndarray]]
    profiles: list[dict[str, np.ndarray]]


def read_run(folder: str | os.PathLike[str]) -> Run:
    """Read a run folder. The run may be finished, stopped or in progress."""
    path = Path(folder)
    config, summary, fields = read_record(path)["config"], read_summary(path), {}
    if (path / "fields.npz").exists():
        with np.load(path / "fields.npz") as archive:
            fields = dict(archive)
    forces = read_series(path / "forces.csv", "force")
    profiles = read_series(path / "profiles.csv", "layer")
    return Run(path, config, summary, read_series(path / "series.csv"), fields, forces, profiles)


def conditions_in(run: Run) -> list[Conditions]:
    return conditions_of(load_config(run.config), run.series, run.forces)


def results_of(folder: Path, config: Config) -> dict[str, Any]:
    """Averages over the cells that swim, and under "swimmers" the results of each swimmer."""
    units = config.units.units(config.fluid)
    walls = config.walls
    dimensions = swimming.DIMENSIONS | (surface.DIMENSIONS if walls else {})

    def entries(estimates: dict[str, Estimate], dimensions: dict[str, str]) -> dict[str, Any]:
        return {key: entry(estimates[key], dimensions[key], units) for key in dimensions}

    all_series = read_series(folder / "series.csv")
    all_conditions = conditions_of(config, all_series, read_series(folder / "forces.csv", "force"))
    cells, own_results = [], []
    for swimmer, series, conditions in zip(
        config.swimmers, all_series, all_conditions, strict=False
    ):
        cells.append(swimming.summarise(series, conditions))
        if walls:
            cells[-1] |= surface.summarise(series, walls.axis, config.gap, conditions)
        own_results.append(entries(cells[-1], dimensions))
        if isinstance(swimmer, Bacterium) and set(swimmer._programs) != {Schedule()}:
            found = tumbles.find_tumbles(against_fluid(series, conditions))
            own_results[-1]["tumbles"] = [entries(vars(t), tumbles.DIMENSIONS) for t in found]
    driven = [
        cell
        for cell, swimmer in zip(cells, config.swimmers, strict=False)
        if isinstance(swimmer, Bacterium) and any(swimmer._torques)
    ]
    averages = {key: _average([cell[key] for cell in driven or cells]) for key in dimensions}
    return entries(averages, dimensions) | {"swimmers": own_results}


def _average(estimates: list[Estimate]) -> Estimate:
    """The error is from the scatter between cells, or from their own errors if that is more."""
    known = [estimate for estimate in estimates if estimate.value is not None]
    if not known:
        return estimates[0] if estimates else missing("the run has no swimmers")
    if len(estimates) == 1:
        return estimates[0]
    values, errors = np.array([(estimate.value, estimate.error) for estimate in known]).T
    count = len(known)
    scatter = values.std(ddof=1) / math.sqrt(count) if count > 1 else 0.0
    note = f"from {count} of {len(estimates)} swimmers" if count < len(estimates) else None
    spans = [time for estimate in known for time in estimate.span or ()]
    error = float(max(scatter, math.hypot(*errors) / count))
    return Estimate(float(values.mean()), error, note, (min(spans), max(spans)) if spans else None)


def read_poses(run: Run) -> dict[int, list["Pose"]]:
    """All swimmers by step, in evenly spaced frames of the trajectory."""
    from peritrich.plots.cell import Pose

    config = load_config(run.config)
    parts = [assemble(swimmer, config.seed, n) for n, swimmer in enumerate(config.swimmers)]
    ends = np.cumsum([len(part.positions) for part in parts])
    most = int(np.clip(_MOST_POSITIONS // ends[-1], 2, _MOST_FRAMES))
    return {
        step: [
            Pose(own[: part.body_size], tuple(own[contour] for contour in part.contours))
            for part, own in zip(parts, np.split(positions, ends[:-1]), strict=True)
        ]
        for step, positions in read_frames(run.folder / "trajectory.gsd", most).items()
    }


def _as_analysed(series: Series, conditions: Conditions) -> Series:
    shown = dict(against_fluid(series, conditions))
    if why_turns_are_lost(series, conditions):
        shown |= dict.fromkeys(("bundle_angle", "body_angle"), series["time"] * np.nan)
    return shown


def draw_pictures(run: Run, target: Path) -> None:
    from peritrich.plots import animation, cell, series

    if run.series:
        series.save_path(target / "path.png", run.series)
        pairs = list(zip(run.series, conditions_in(run), strict=False))
        means = swimming.summarise(*pairs[0]) if len(pairs) == 1 else None
        series.save_series(target / "series.png", [_as_analysed(*pair) for pair in pairs], means)
    if (run.folder / "trajectory.gsd").exists():
        frames, box = read_poses(run), run.config["box"]
        times = np.array(list(frames)) * load_config(run.config).interval
        cell.save_cells(target / "cell.png", frames[max(frames)], box)
        animation.save_animation(target / "animation.gif", list(frames.values()), times, box)
