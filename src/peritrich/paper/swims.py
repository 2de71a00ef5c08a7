"""The course of one cell's swim, which may be joined from several runs."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from peritrich.analysis.conditions import against_fluid
from peritrich.analysis.tracking import ahead_of
from peritrich.io.config import load_config
from peritrich.model.shapes import heights_over
from peritrich.plots.poses import Pose, points_of
from peritrich.runs.pictures import read_poses
from peritrich.runs.results import Run, conditions_in

Columns = dict[str, np.ndarray]

# In t0: a run that goes on from another one's shape starts with its fluid and its motors at rest.
RESTART = 500.0

_ACCUMULATED = ("time", "distance", "bundle_angle", "body_angle")
_MOMENTARY = ("wobble_angle", "bundle_width")


class Swim(NamedTuple):
    """``series`` is in the fluid's frame. ``sizes`` has a row for each frame of the trajectory.

    ``joints`` are the times at which one leg follows another.
    """

    series: Columns
    sizes: Columns
    image_gap: float | None
    deepest: float
    started_from: str | None
    legs: int = 1
    joints: tuple[float, ...] = ()

    @property
    def duration(self) -> float:
        return float(self.series["time"][-1])


def swim_of(run: Run) -> Swim:
    config, series = load_config(run.config), against_fluid(run.series[0], conditions_in(run)[0])
    poses = {step * config.interval: own[0] for step, own in read_poses(run).items()}
    separations, lengths = np.transpose([*map(_sizes, poses.values())])
    return Swim(
        {key: series[key] for key in (*_ACCUMULATED, *_MOMENTARY)},
        {"time": np.array([*poses]), "separation": separations, "length": lengths},
        config.box and min(image_gap_of(pose, config.box) for pose in poses.values()),
        max(depth_in(pose, config.swimmers[0]) for pose in poses.values()),
        (run.config["swimmers"][0].get("start_from") or {}).get("source"),
    )


def joined(earlier: Swim | None, later: Swim) -> Swim:
    """``later`` began with the last shape of ``earlier``, and counts from ``RESTART`` on."""
    if earlier is None:
        return later
    first = int(np.searchsorted(later.series["time"], RESTART))
    series = {}
    for key, before in earlier.series.items():
        shift = before[-1] - later.series[key][first] if key in _ACCUMULATED else 0
        series[key] = np.append(before, later.series[key][first + 1 :] + shift)
    begin = later.series["time"][first]
    kept = {key: column[later.sizes["time"] > begin] for key, column in later.sizes.items()}
    kept["time"] += earlier.duration - begin
    return Swim(
        series,
        {key: np.append(before, kept[key]) for key, before in earlier.sizes.items()},
        min((own.image_gap for own in (earlier, later) if own.image_gap is not None), default=None),
        max(earlier.deepest, later.deepest),
        earlier.started_from,
        earlier.legs + later.legs,
        (*earlier.joints, earlier.duration),
    )


def _sizes(pose: Pose) -> tuple[float, float]:
    """From the body's centre to the flagella's, and the whole length in that direction."""
    separation = math.dist(pose.body.mean(axis=0), np.mean(pose.flagella, axis=(0, 1)))
    return separation, float(np.ptp(points_of(pose) @ ahead_of(pose.body, pose.flagella)))


def depth_in(pose: Pose, cell: Any) -> float:
    """Of the deepest particle of the flagella's contours, below the body's smooth surface."""
    contours = np.vstack([contour[1:] for contour in pose.flagella])
    return round(-float(heights_over(cell.body, pose.body, contours).min()), 2)


def image_gap_of(pose: Pose, box: tuple[int, int, int]) -> float:
    """The least distance between the cell and its periodic images."""
    points = np.vstack([pose.body[::7], *pose.flagella])
    shifts = np.array([*itertools.product((-1, 0, 1), repeat=3)][:13]) * box  # one of each ± pair
    images = (points + shifts[:, None]).reshape(-1, 3)
    return round(float(KDTree(points).query(images)[0].min()), 1)
