"""A swimmer's speed, rotation rates, wobble and bundling, from its time series."""

import math

import numpy as np

from peritrich.analysis.conditions import (
    STILL,
    Conditions,
    Series,
    against_fluid,
    why_turns_are_lost,
)
from peritrich.analysis.estimate import Estimate, mean_over, missing, rate_of

DIMENSIONS = {
    "speed": "velocity",
    "bundle_rate": "rate",
    "body_rate": "rate",
    "wobble_angle": "angle",
    "bundle_time": "time",
}

BUNDLED_WIDTH = 3.0  # in a. Two default helices on one axis, out of phase, are further apart
_BUNDLED_SHARE = 0.9
BUNDLED_TURNS = 3  # flagella that only pass each other part again within a turn or two
_TRANSIENT = (20.0, 200.0)  # in t0: the least and the most that the start-up is given


def summarise(series: Series, conditions: Conditions = STILL) -> dict[str, Estimate]:
    """``series`` has "time" and the columns of ``SwimTracker``. The keys are ``DIMENSIONS``'s."""
    if not len(series["time"]):
        return dict.fromkeys(DIMENSIONS, missing("the run has no samples yet"))
    series = against_fluid(series, conditions)
    steady = series["time"] >= averaging_start(series)
    lost = why_turns_are_lost(series, conditions)
    unseen = "the turning of a straight flagellum cannot be seen" if conditions.straight else lost

    def estimate(column: str, if_absent: str, obstacle: str | None = None) -> Estimate:
        if np.isnan(series[column]).all():
            return missing(if_absent)
        if obstacle:
            return missing(obstacle)
        average = mean_over if column == "wobble_angle" else rate_of
        times, values = series["time"][steady], series[column][steady]
        return average(times, values, *conditions.floors(column))

    bundled = bundle_time(series)
    return {
        "speed": estimate("distance", "the positions are not finite"),
        "bundle_rate": estimate("bundle_angle", "the swimmer has no flagella", unseen),
        "body_rate": estimate("body_angle", "the swimmer has no body", lost),
        "wobble_angle": estimate("wobble_angle", "wobble needs both a body and flagella"),
        "bundle_time": bundled.noting(lost) if bundled.value is None else bundled,
    }


def bundle_time(series: Series) -> Estimate:
    """The first time from which the flagella stay together. The error is the sampling interval."""
    times, widths = series["time"], series["bundle_width"]
    if np.isnan(widths).all():
        return missing("a bundle needs two flagella or more")
    angles = series["bundle_angle"][::-1]
    # The range of the angles to come, so that a motor that reverses does not undo its turns.
    swept = (np.maximum.accumulate(angles) - np.minimum.accumulate(angles))[::-1]
    lasting = _lasts(widths < BUNDLED_WIDTH) & (swept >= 2 * math.pi * BUNDLED_TURNS)
    if not lasting.any():
        return missing(
            f"no lasting bundle has formed and made {BUNDLED_TURNS} turns, so averages cover the "
            "run's second half"
        )
    return Estimate(float(times[lasting.argmax()]), float(np.median(np.diff(times))))


def lost_bundle(series: Series) -> tuple[float, float] | None:
    """When a bundle formed and when it opened, if it stayed open for the rest of the run."""
    apart = _lasts(series["bundle_width"] >= BUNDLED_WIDTH)
    if not (first := int(apart.argmax())):
        return None
    before = {key: series[key][:first] for key in ("time", "bundle_width", "bundle_angle")}
    formed = bundle_time(before).value
    return None if formed is None else (formed, float(series["time"][first]))


def _lasts(holds: np.ndarray) -> np.ndarray:
    """Where a condition holds, and goes on holding for nearly all of the later samples."""
    share_from_here = np.cumsum(holds[::-1])[::-1] / np.arange(len(holds), 0, -1)
    return holds & (share_from_here >= _BUNDLED_SHARE)


def averaging_start(series: Series) -> float:
    """After the start-up and the bundling. With flagella that never bundle, halfway."""
    first, last = float(series["time"][0]), float(series["time"][-1])
    started = first + float(np.clip((last - first) / 5, *_TRANSIENT))
    if np.isnan(series["bundle_width"]).all():
        return started
    bundled = bundle_time(series).value
    return max(started, (first + last) / 2 if bundled is None else bundled)
