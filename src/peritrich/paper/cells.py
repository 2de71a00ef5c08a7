"""What a swimming cell's run is boiled down to: its motion, its geometry and its shape."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from peritrich.analysis.estimate import Estimate, mean_over, rate_of
from peritrich.analysis.fits import misses_its_data
from peritrich.analysis.swimming import bundle_time, lost_bundle
from peritrich.io.starts import read_shape
from peritrich.model.placement import box_to_roll_in
from peritrich.model.swimmer import Bacterium
from peritrich.paper.swims import Columns, Swim, joined, swim_of
from peritrich.runs.results import Run, conditions_in

Keys = dict[str, Any]
_Rates = Callable[[float, float], dict[str, Estimate]]  # between two times

GATHERED_WIDTH = 8.0  # two diameters of the helix
# In t0: what is left out at least for one flagellum, for a bundle, and for flagella without one.
_SINGLE, _BUNDLED, _APART = 200.0, 500.0, 1000.0
BESIDE_A_JOINT = 2000.0  # in t0: about ten turns of the slowest bundle
_TOUCHING = 1.0  # a gap this small is within one collision cell
_LONGEST_TIME = 50_000.0  # a cell that needs more for its own length hardly swims


def pair(estimate: Estimate) -> list[Any] | None:
    """As a piece's file holds it: the arguments of ``Estimate``."""
    if estimate.value is None or estimate.error is None:
        return None
    caveat = [estimate.reason] * misses_its_data(estimate)
    return [float(f"{estimate.value:.6g}"), float(f"{estimate.error:.3g}"), *caveat]


def swimming_of(run: Run, earlier: Swim | None = None) -> Keys:
    """``earlier`` is what the cell had swum before this run."""
    conditions, swim = conditions_in(run)[0], joined(earlier, swim_of(run))
    series = dict(swim.series)
    series["motor_angle"] = series["bundle_angle"] - series["body_angle"]
    times, widths, cell = series["time"], series["bundle_width"], run.config["swimmers"][0]
    bundled, single = bundle_time(series).value, cell["flagella"] == 1
    settled = _SINGLE if single else _APART if bundled is None else max(bundled, _BUNDLED)
    steady = times >= (start := min(settled, times[-1] / 2) if bundled is None else settled)
    columns = {"speed": "distance"} | {
        f"{k}_rate": f"{k}_angle" for k in ("bundle", "body", "motor")
    }

    def rates(first: float, last: float) -> dict[str, Estimate]:
        rows = steady & (times >= first) & (times <= last)
        return {
            key: rate_of(times[rows], series[column][rows], *conditions.floors(column))
            for key, column in columns.items()
        }

    means = rates(start, times[-1])
    for key in ("wobble_angle", "bundle_width"):
        means[key] = mean_over(times[steady], series[key][steady], 0, conditions.precision)

    frames = swim.sizes["time"] >= min(start, swim.sizes["time"][-1])
    for key in ("separation", "length"):
        sizes = swim.sizes[key][frames]
        means[key] = Estimate(float(sizes.mean()), float(sizes.std()))
    apart = np.flatnonzero(widths >= GATHERED_WIDTH)
    gathered = 0 if not len(apart) else apart[-1] + 1
    return {key: pair(mean) for key, mean in means.items()} | {
        "started_from": swim.started_from,
        "legs": swim.legs,
        "joints": _beside_joints(swim, rates),
        "opened": _beside_opening(series, start, rates) if bundled is None else None,
        "ring": cell["ring"],
        "torque": cell["torque"],
        "bundled": single or bundled is not None,
        "bundle_time": bundled,
        "gathered_at": float(times[gathered]) if gathered < len(times) / 2 else None,
        "mean_width": None if single else round(float(widths[steady].mean()), 2),
        "averaged_over": [float(start), float(times[-1])],
        "swum": round(float(np.diff(series["distance"][steady]).sum()), 2),
        "image_gap": swim.image_gap,
        "deepest": swim.deepest,
    }


def _beside_joints(swim: Swim, rates: _Rates) -> list[Keys]:
    """The motion just before and after each joint, which shows whether a new leg changes it."""
    ends, found = (0.0, *swim.joints, swim.duration), []
    for previous, joint, following in zip(ends, swim.joints, ends[2:], strict=False):
        sides = {
            "before": rates(max(previous, joint - BESIDE_A_JOINT), joint),
            "after": rates(joint, min(following, joint + BESIDE_A_JOINT)),
        }
        stored = {side: {key: pair(own[key]) for key in own} for side, own in sides.items()}
        found.append({"time": round(joint, 1)} | stored)
    return found


def _beside_opening(series: Columns, start: float, rates: _Rates) -> Keys | None:
    """The motion with the bundle and without it, which the means of the whole swim mix."""
    lost = lost_bundle(series)
    if lost is None or lost[1] <= start:
        return None
    times, formed, opened = series["time"], max(start, lost[0]), lost[1]

    def between(first: float, last: float) -> Keys:
        rows = (times >= first) & (times <= last)
        return {key: pair(rate) for key, rate in rates(first, last).items()} | {
            "mean_width": round(float(series["bundle_width"][rows].mean()), 2),
            "swum": round(float(np.diff(series["distance"][rows]).sum()), 2),
        }

    return {"time": opened, "before": between(formed, opened), "after": between(opened, times[-1])}


def swimming_of_each(runs: dict[str, Run]) -> Keys:
    return {name: swimming_of(run) for name, run in runs.items()}


def with_shape(runs: dict[str, Run], earlier: Swim | None = None) -> Keys:
    """Of one run, with what ``start_from`` needs."""
    (run,) = runs.values()
    return swimming_of(run, earlier) | {"shape": last_shape(run)}


def last_shape(run: Run, exact: bool = False) -> Keys:
    return read_shape(run.folder, exact).model_dump() | {"source": run.folder.name}


def with_room(config: Keys) -> Keys:
    """Flagella that have parted may need a wider box than the one that was planned for them."""
    shape = config["swimmers"][0].get("start_from")
    if shape is None or config.get("box") is None:
        return config
    return config | {"box": box_to_roll_in(Bacterium(start_from=shape), 0, config["box"])}


def steps_for_own_length(run: Run, earlier: Swim | None = None) -> int | None:
    """As in the paper, a cell swims its own length, here counted from when it has settled."""
    found = swimming_of(run, earlier)
    first, last = found["averaged_over"]
    if not 0 < found["swum"] < found["length"][0] or last >= _LONGEST_TIME:
        return None
    time = _time_to_swim(found["length"][0], found["swum"], first, last)
    own = run.series[0]["time"][-1]
    return math.ceil(run.config["steps"] * (time - (last - own)) / own)


def time_for_own_length(swim: Swim) -> float | None:
    """Foreseen from an unfinished swim, unless that is too short to show the cell's pace."""
    times, distances = swim.series["time"], swim.series["distance"]
    swum = float(distances[-1] - np.interp(_APART, times, distances))
    if swim.duration < 2 * _APART or swum <= 0:
        return None
    return _time_to_swim(float(swim.sizes["length"].mean()), swum, _APART, swim.duration)


def _time_to_swim(length: float, swum: float, first: float, last: float) -> float:
    """With a little to spare, for a cell that has ``swum`` from the time ``first`` to ``last``."""
    return min(first + 1.05 * (last - first) * length / swum, _LONGEST_TIME)


def touched_its_image(found: Keys) -> bool:
    return found.get("image_gap") is not None and found["image_gap"] < _TOUCHING
