"""What the motors do: their rate, power and efficiency, and each flagellum's own part."""

import math

import numpy as np

from peritrich.analysis import swimming
from peritrich.analysis.conditions import STILL, Conditions, Series, why_turns_are_lost
from peritrich.analysis.estimate import Estimate, mean_over, missing, rate_of

DIMENSIONS = {"motor_rate": "rate", "power": "power", "efficiency": "ratio"}
OF_A_FLAGELLUM = {"rate": "rate", "in_bundle": "ratio"}

_NOT_RECORDED = missing("an earlier release began this run's series, and did not record it")


def summarise(series: Series, conditions: Conditions = STILL) -> dict[str, Estimate]:
    turned = series["bundle_angle"] - series["body_angle"]
    if np.isnan(turned).all():
        return dict.fromkeys(DIMENSIONS, missing("a motor needs both a body and a flagellum"))
    power = _rate(series, series.get("work"), "work", conditions)
    return {
        "motor_rate": _turning(series, turned, "motor_angle", conditions),
        "power": power,
        "efficiency": _efficiency(
            swimming.summarise(series, conditions)["speed"], power, conditions.body_drag
        ),
    }


def each_flagellum(
    series: Series, count: int, conditions: Conditions = STILL
) -> list[dict[str, Estimate]]:
    """The keys are ``OF_A_FLAGELLUM``'s. ``in_bundle`` is a share of the averaged time."""
    steady, results = _steady(series), []
    for number in range(count):
        angles, bundled = (series.get(f"flagellum_{number}_{k}") for k in ("angle", "bundled"))
        if count < 2:
            share = missing("a bundle needs two flagella or more")
        elif bundled is None:
            share = _NOT_RECORDED
        else:
            share = mean_over(series["time"][steady], bundled[steady], 0, conditions.precision)
        rate = _turning(series, angles, "flagellum_angle", conditions)
        results.append({"rate": rate, "in_bundle": share})
    return results


def _steady(series: Series) -> np.ndarray:
    return series["time"] >= swimming.averaging_start(series)


def _turning(
    series: Series, angles: np.ndarray | None, noise: str, conditions: Conditions
) -> Estimate:
    if conditions.straight:
        return missing("the turning of a straight flagellum cannot be seen")
    return _rate(series, angles, noise, conditions)


def _rate(series: Series, sums: np.ndarray | None, noise: str, conditions: Conditions) -> Estimate:
    if sums is None:
        return _NOT_RECORDED
    if lost := why_turns_are_lost(series, conditions):
        return missing(lost)
    steady = _steady(series)
    return rate_of(series["time"][steady], sums[steady], *conditions.floors(noise))


def _efficiency(speed: Estimate, power: Estimate, drag: float) -> Estimate:
    """Purcell's: the power that would tow the body alone at that speed, over the motors'."""
    if power.value is None or power.error is None:
        return power
    if speed.value is None or speed.error is None:
        return speed
    if power.value <= 2 * power.error:
        return missing("the motors do no work that stands out from its error")
    value = drag * speed.value**2 / power.value
    of_square = speed.error * math.sqrt(4 * speed.value**2 + 2 * speed.error**2)
    error = math.hypot(drag * of_square, value * power.error) / power.value
    return Estimate(value, error, speed.reason, speed.span).noting(power.reason)
