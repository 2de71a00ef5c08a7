"""One result of a sweep against what was varied."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from peritrich.plots import style
from peritrich.plots.style import Ruler
from peritrich.units import Units, parse

_MOST_IN_A_LEGEND = 16


def sweep_figure(
    runs: Sequence[tuple[Mapping[str, Any], Units]],
    keys: Sequence[str],
    result: str,
    dimensions: Mapping[str, str],
    ruler: Ruler,
) -> Figure:
    """Against the first key, with a line for each combination of the others.

    A faint dot is one run. A marker is the mean over the seeds, with its standard error.
    """
    across, *others = keys
    lines: dict[str, dict[Any, list[np.ndarray]]] = {}
    for row, units in runs:
        if row[result] is not None:
            own = Ruler(ruler.units and units)  # a second depends on each run's fluid
            name = ", ".join(f"{_short(key)} = {_text(row[key])}" for key in others)
            place = row[across]
            if dimension := dimensions.get(across):
                place = parse(str(place), dimension, units) * own.factor(dimension)
            pair = np.array([row[result], row[f"{result}_error"]]) * own.factor(dimensions[result])
            lines.setdefault(name, {}).setdefault(place, []).append(pair)

    drawn = style.figure(6.4, 4.2)
    axes = drawn.subplots()
    every = [place for points in lines.values() for place in points]
    numeric = all(isinstance(place, float) for place in every)
    for number, (name, points) in enumerate(lines.items()):
        colour = style.COLOURS[number % len(style.COLOURS)]
        marker = "osD^v"[number // len(style.COLOURS) % 5]
        places = sorted(points) if numeric else list(points)
        x = places if numeric else [_text(place) for place in places]
        means, errors = zip(*(_mean(points[place]) for place in places), strict=True)
        axes.errorbar(
            x, means, errors, fmt=marker + "-" * numeric, color=colour, capsize=3, label=name
        )
        for position, place in zip(x, places, strict=True):
            values = [value for value, _ in points[place]]
            axes.plot([position] * len(values), values, ".", color=colour, alpha=0.35)
    if numeric and across not in dimensions and all(place % 1 == 0 for place in every):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel(ruler.label(across, dimensions.get(across, "ratio")))
    axes.set_ylabel(ruler.label(result.replace("_", " "), dimensions[result]))
    if others and len(lines) <= _MOST_IN_A_LEGEND:
        axes.legend(frameon=False, fontsize="small")
    return style.finished(drawn)


def _mean(pairs: list[np.ndarray]) -> tuple[float, float]:
    """The error is from the scatter between seeds, or from their own errors if that is more.

    Without noise, seeds may repeat one run exactly, and then they do not shrink its error.
    """
    values, errors = np.unique(pairs, axis=0).T
    scatter = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else 0.0
    return values.mean(), max(scatter, math.hypot(*errors) / len(values))


def _short(key: str) -> str:
    return key.removeprefix("swimmers.0.")


def _text(value: Any) -> str:
    """Matplotlib would take dollar signs for a formula."""
    return f"{value:.15g}" if isinstance(value, float) else str(value).replace("$", r"\$")
