"""Time limits, as people and sbatch write them."""

import math
import numbers
import re
from time import monotonic
from typing import Any

from peritrich.errors import ParameterError

_SECONDS_IN = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def deadline_after(walltime: float | str | None) -> float:
    """On the ``monotonic`` clock. It is a little early, for start-up and the summary."""
    return monotonic() + 0.95 * seconds_in(walltime)


def seconds_in(walltime: Any) -> float:
    if walltime is None:
        return math.inf
    seconds = _parse(walltime.strip().lower()) if isinstance(walltime, str) else walltime
    if isinstance(seconds, bool) or not (isinstance(seconds, numbers.Real) and float(seconds) > 0):
        raise ParameterError(
            f"walltime = {walltime!r} must be a positive time. Write [D-]HH:MM:SS, MM:SS, D-HH, "
            "D-HH:MM, 90m, 2h, 1d or a number of seconds, or leave it out for no limit."
        )
    return float(seconds)


def _parse(text: str) -> float | None:
    if text in ("unlimited", "infinite"):
        return math.inf
    if plain := re.fullmatch(r"(\d+\.?\d*) ?(s|m|min|h|d|)", text):
        return float(plain[1]) * _SECONDS_IN[plain[2]]
    if not (clock := re.fullmatch(r"(?:(\d+)-)?(\d+(?::\d+){0,2})", text)):
        return None
    fields = [int(field) for field in clock[2].split(":")]
    # After days the first field is hours. Without them the last one is seconds.
    hours, minutes, seconds = [*fields, 0, 0][:3] if clock[1] else [0, *fields][-3:]
    return ((int(clock[1] or 0) * 24 + hours) * 60 + minutes) * 60 + seconds
