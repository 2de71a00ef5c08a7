"""How a swimmer moves along the nearer of two walls."""

import numpy as np

from peritrich.analysis.conditions import STILL, Conditions, Series, against_fluid
from peritrich.analysis.estimate import Estimate, mean_over, missing, quotient, rate_of
from peritrich.analysis.swimming import averaging_start

DIMENSIONS = {"height": "length", "tilt": "angle", "turning_rate": "rate", "curvature": "curvature"}

_LARGEST_TURN = np.pi / 2  # of the heading between two rows; beyond it, whole turns may be lost


def summarise(
    series: Series, axis: str, gap: float, conditions: Conditions = STILL
) -> dict[str, Estimate]:
    """The walls are across ``axis``, at 0 and ``gap``. Positive is away from the wall, and
    anticlockwise as seen from the fluid.
    """
    steady = series["time"] >= averaging_start(series)
    if not steady.any():
        return dict.fromkeys(DIMENSIONS, missing("the run is too short: it is still starting"))
    own = {name: values[steady] for name, values in against_fluid(series, conditions).items()}
    first, second = (("xyz" * 2)["xyz".index(axis) + k] for k in (1, 2))
    inward = 1 if own[axis].mean() < gap / 2 else -1
    heading = np.unwrap(np.arctan2(own[f"ahead_{second}"], own[f"ahead_{first}"]))
    halfway = (heading[1:] + heading[:-1]) / 2
    advances = np.diff(own[first]) * np.cos(halfway) + np.diff(own[second]) * np.sin(halfway)
    times = own["time"]
    turning = rate_of(times, inward * heading, *conditions.floors("heading"))
    if np.abs(np.diff(heading)).max(initial=0) > _LARGEST_TURN:
        turning = missing("the heading turns too far between two rows. Lower output.series_every")
    speed = rate_of(times, np.cumsum(np.append(0, advances)), *conditions.floors("distance"))
    return {
        "height": mean_over(
            times, own[axis] if inward > 0 else gap - own[axis], *conditions.floors("height")
        ),
        "tilt": mean_over(
            times,
            np.arcsin(np.clip(inward * own[f"ahead_{axis}"], -1, 1)),
            *conditions.floors("tilt"),
        ),
        "turning_rate": turning,
        "curvature": quotient(turning, speed.scaled(np.sign(speed.value or 1))),
    }
