"""What a swimming cell's run is boiled down to: its motion, its geometry and its shape."""

import itertools
import math
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from peritrich.analysis.conditions import against_fluid
from peritrich.analysis.estimate import Estimate, mean_over, rate_of
from peritrich.analysis.fits import misses_its_data
from peritrich.analysis.swimming import bundle_time
from peritrich.analysis.tracking import ahead_of
from peritrich.io.config import load_config
from peritrich.io.starts import read_shape
from peritrich.model.shapes import heights_over
from peritrich.plots.poses import Pose, points_of
from peritrich.runs.pictures import read_poses
from peritrich.runs.results import Run, conditions_in

Keys = dict[str, Any]

GATHERED_WIDTH = 8.0  # two diameters of the helix
# In t0: what is left out at least for one flagellum, for a bundle, and for flagella without one.
_SINGLE, _BUNDLED, _APART = 200.0, 500.0, 1000.0
_TOUCHING = 1.0  # a gap this small is within one collision cell
_LONGEST_TIME = 50_000.0  # a cell that needs more for its own length hardly swims


def pair(estimate: Estimate) -> list[Any] | None:
    """As a piece's file holds it: the arguments of ``Estimate``."""
    if estimate.value is None or estimate.error is None:
        return None
    caveat = [estimate.reason] * misses_its_data(estimate)
    return [float(f"{estimate.value:.6g}"), float(f"{estimate.error:.3g}"), *caveat]


def swimming_of(run: Run) -> Keys:
    conditions, config = conditions_in(run)[0], load_config(run.config)
    series = dict(against_fluid(run.series[0], conditions))
    series["motor_angle"] = series["bundle_angle"] - series["body_angle"]
    times, widths, cell = series["time"], series["bundle_width"], run.config["swimmers"][0]
    bundled, single = bundle_time(series).value, cell["flagella"] == 1
    settled = _SINGLE if single else _APART if bundled is None else max(bundled, _BUNDLED)
    steady = times >= (start := min(settled, times[-1] / 2) if bundled is None else settled)
    columns = {"speed": "distance"} | {
        f"{k}_rate": f"{k}_angle" for k in ("bundle", "body", "motor")
    }
    means = {
        key: rate_of(times[steady], series[column][steady], *conditions.floors(column))
        for key, column in columns.items()
    }
    for key in ("wobble_angle", "bundle_width"):
        means[key] = mean_over(times[steady], series[key][steady], 0, conditions.precision)

    frames = {step * config.interval: own[0] for step, own in read_poses(run).items()}
    poses = [pose for time, pose in frames.items() if time >= min(start, max(frames))]
    for key, sizes in zip(
        ("separation", "length"), np.transpose([*map(_sizes, poses)]), strict=True
    ):
        means[key] = Estimate(float(sizes.mean()), float(sizes.std()))
    apart = np.flatnonzero(widths >= GATHERED_WIDTH)
    gathered = 0 if not len(apart) else apart[-1] + 1
    return {key: pair(mean) for key, mean in means.items()} | {
        "started_from": (cell.get("start_from") or {}).get("source"),
        "ring": cell["ring"],
        "torque": cell["torque"],
        "bundled": single or bundled is not None,
        "bundle_time": bundled,
        "gathered_at": float(times[gathered]) if gathered < len(times) / 2 else None,
        "mean_width": None if single else round(float(widths[steady].mean()), 2),
        "averaged_over": [float(start), float(times[-1])],
        "swum": round(float(np.diff(series["distance"][steady]).sum()), 2),
        "image_gap": config.box and min(_image_gap(pose, config.box) for pose in frames.values()),
        "deepest": max(depth_in(pose, config.swimmers[0]) for pose in frames.values()),
    }


def swimming_of_each(runs: dict[str, Run]) -> Keys:
    return {name: swimming_of(run) for name, run in runs.items()}


def with_shape(runs: dict[str, Run]) -> Keys:
    """Of one run, with what ``start_from`` needs."""
    (run,) = runs.values()
    shape = read_shape(run.folder).model_dump() | {"source": run.folder.name}
    return swimming_of(run) | {"shape": shape}


def steps_for_own_length(run: Run) -> int | None:
    """As in the paper, a cell swims its own length, here counted from when it has settled."""
    found = swimming_of(run)
    first, last = found["averaged_over"]
    if not 0 < found["swum"] < found["length"][0] or last >= _LONGEST_TIME:
        return None
    time = first + 1.05 * (last - first) * found["length"][0] / found["swum"]
    return math.ceil(run.config["steps"] * min(time, _LONGEST_TIME) / last)


def touched_its_image(found: Keys) -> bool:
    return found.get("image_gap") is not None and found["image_gap"] < _TOUCHING


def _sizes(pose: Pose) -> tuple[float, float]:
    """From the body's centre to the flagella's, and the whole length in that direction."""
    separation = math.dist(pose.body.mean(axis=0), np.mean(pose.flagella, axis=(0, 1)))
    return separation, float(np.ptp(points_of(pose) @ ahead_of(pose.body, pose.flagella)))


def depth_in(pose: Pose, cell: Any) -> float:
    """Of the deepest particle of the flagella's contours, below the body's smooth surface."""
    contours = np.vstack([contour[1:] for contour in pose.flagella])
    return round(-float(heights_over(cell.body, pose.body, contours).min()), 2)


def _image_gap(pose: Pose, box: tuple[int, int, int]) -> float:
    """The least distance between the cell and its periodic images."""
    points = np.vstack([pose.body[::7], *pose.flagella])
    shifts = np.array([*itertools.product((-1, 0, 1), repeat=3)][:13]) * box  # one of each ± pair
    images = (points + shifts[:, None]).reshape(-1, 3)
    return round(float(KDTree(points).query(images)[0].min()), 1)
