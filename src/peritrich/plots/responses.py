"""Measured responses against what drives them: the paper's Figs. 2 and 3."""

import itertools
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from peritrich.analysis.estimate import Estimate
from peritrich.plots import style

Table = Sequence[dict[str, Any]]

_LABELS = {
    "force": "pulling force (kT / a)",
    "torque": "driving torque (kT)",
    "speed": "speed (a / t₀)",
    "rate": "rate of rotation (rad / t₀)",
    "trap_force": "force that holds it (kT / a)",
    "trap_torque": "torque that holds it (kT)",
}


class Panel(NamedTuple):
    table: Table
    load: str
    response: str
    slope: Estimate


def _column(table: Table, name: str) -> np.ndarray:
    return np.array([row[name] for row in table], float)


def _fitted_line(
    axes: Axes, end: float, slope: Estimate, label: str | None = None, colour: str = style.INK
) -> None:
    if slope.value is not None and slope.error is not None:
        x = np.array([0, 1.05 * end])
        low, high = ((slope.value + sign * slope.error) * x for sign in (-1, 1))
        axes.fill_between(x, low, high, color=colour, alpha=0.12, linewidth=0)
        axes.plot(x, slope.value * x, color=colour, linewidth=1, label=label)


def save_responses(path: Path, panels: Sequence[Panel]) -> None:
    """Each panel has its fit through the origin, with a band of one standard error."""
    figure = style.figure(8, 1.6 * len(panels))
    for axes, (table, load, response, slope) in zip(
        figure.subplots(len(panels) // 2, 2).flat, panels, strict=True
    ):
        x, y, errors = (_column(table, name) for name in (load, response, f"{response}_error"))
        axes.errorbar(x, y, errors, fmt="o", color=style.COLOURS[0])
        _fitted_line(axes, x.max(), slope)
        axes.set(xlabel=_LABELS[load], ylabel=_LABELS[response], xlim=0)
    style.save(figure, path)


def save_profile(path: Path, table: Table, fitted: np.ndarray) -> None:
    figure = style.figure(6, 3.6)
    axes = figure.subplots()
    z, velocity, errors = (_column(table, name) for name in ("z", "velocity", "velocity_error"))
    axes.errorbar(z, velocity, errors, fmt="o", color=style.COLOURS[0], label="measured")
    axes.plot(z, fitted, color=style.INK, linewidth=1, label="fitted sine")
    axes.set(xlabel="z (a)", ylabel="velocity along x (a / t₀)")
    axes.legend(frameon=False)
    style.save(figure, path)


def save_speeds(path: Path, table: Table, ratios: Mapping[str, Estimate], predicted: float) -> None:
    """``ratios`` has the fit of each model. An open marker is a cell without a bundle."""
    figure = style.figure(12, 4.6)
    by_rate, by_torque = figure.subplots(1, 2)
    kinds = dict.fromkeys(row["cell"] for row in table)
    colours, markers = itertools.cycle(style.COLOURS), itertools.cycle("osD^v<>")
    for kind, colour, marker in zip(kinds, colours, markers, strict=False):
        for n, row in enumerate(row for row in table if row["cell"] == kind):
            keys = ("speed", "speed_error", "bundle_rate", "bundle_rate_error")
            speed, speed_error, rate, rate_error = np.array([row[key] for key in keys], float)
            look: dict[str, Any] = {"fmt": marker, "color": colour}
            look["markerfacecolor"] = colour if row["bundled"] else "white"
            by_rate.errorbar(abs(rate) * row["radius"], speed, speed_error, **look)
            by_torque.errorbar(
                row["torque"],
                abs(rate),
                rate_error,
                label=None if n else textwrap.shorten(kind, 60),
                **look,
            )
    end = by_rate.get_xlim()[1]
    for (model, ratio), colour in zip(ratios.items(), itertools.cycle([style.INK, *style.COLOURS])):
        label = f"{textwrap.shorten(model, 50)}: v / ωR = {ratio.value or np.nan:.3f}"
        _fitted_line(by_rate, end, ratio, label, colour)
    label = f"from Stokes friction: {predicted:.3f}"
    by_rate.plot([0, end], [0, predicted * end], "--", color=style.INK, linewidth=1, label=label)
    by_rate.set(xlabel="ω R (a / t₀)", ylabel=_LABELS["speed"], xlim=0)
    by_torque.set(xlabel="torque of each motor (kT)", ylabel="rate ω of the flagella (rad / t₀)")
    by_torque.update_datalim([(0, 0)])
    by_torque.autoscale_view()
    by_rate.legend(frameon=False)
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    by_torque.legend(fontsize=8, title="open: not bundled", title_fontsize=8, **beside)
    style.save(figure, path)
