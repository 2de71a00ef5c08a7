"""Measured responses against what drives them: the paper's Figs. 2 and 3."""

import itertools
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from peritrich.analysis.estimate import Estimate
from peritrich.plots import style

Table = Sequence[dict[str, Any]]

_AXES = {  # a column's label and dimension
    "force": ("pulling force", "force"),
    "torque": ("driving torque", "torque"),
    "speed": ("speed", "velocity"),
    "rate": ("rate of rotation", "rate"),
    "trap_force": ("force that holds it", "force"),
    "trap_torque": ("torque that holds it", "torque"),
}


class Panel(NamedTuple):
    table: Table
    cause: str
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


def responses_figure(ruler: style.Ruler, panels: Sequence[Panel]) -> Figure:
    """Each panel has its fit through the origin, with a band of one standard error."""
    figure = style.figure(8, 1.6 * len(panels))
    for axes, (table, cause, response, slope) in zip(
        figure.subplots(len(panels) // 2, 2).flat, panels, strict=True
    ):
        x, y, errors = (_column(table, name) for name in (cause, response, f"{response}_error"))
        across, up = (ruler.factor(_AXES[name][1]) for name in (cause, response))
        x_errors = across * np.array([row.get(f"{cause}_error", 0) for row in table], float)
        axes.errorbar(across * x, up * y, up * errors, x_errors, "o", color=style.COLOURS[0])
        _fitted_line(axes, across * x.max(), slope.scaled(up / across))
        axes.set(xlabel=ruler.label(*_AXES[cause]), ylabel=ruler.label(*_AXES[response]), xlim=0)
    return figure


def profile_figure(ruler: style.Ruler, table: Table, fitted: np.ndarray) -> Figure:
    figure = style.figure(6, 3.6)
    axes = figure.subplots()
    z, velocity, errors = (_column(table, name) for name in ("z", "velocity", "velocity_error"))
    z, up = ruler.factor("length") * z, ruler.factor("velocity")
    axes.errorbar(z, up * velocity, up * errors, fmt="o", color=style.COLOURS[0], label="measured")
    length = z[0] + z[-1]  # of the box, and so of the wave
    wave, fine = np.sin(2 * np.pi * z / length), np.linspace(0, length, 200)
    sine = up * (fitted @ wave) / (wave @ wave) * np.sin(2 * np.pi * fine / length)
    axes.plot(fine, sine, color=style.INK, linewidth=1, label="fitted sine")
    axes.set(xlabel=ruler.label("z", "length"), ylabel=ruler.label("velocity along x", "velocity"))
    axes.legend(frameon=False)
    return figure


def speeds_figure(
    ruler: style.Ruler, table: Table, ratios: Mapping[str, Estimate], predicted: float
) -> Figure:
    """``ratios`` has the fit of each model. An open marker is a cell without a bundle."""
    figure = style.figure(12, 4.6)
    by_rate, by_torque = figure.subplots(1, 2)
    as_speed, as_rate, as_torque = map(ruler.factor, ("velocity", "rate", "torque"))
    kinds = dict.fromkeys(row["cell"] for row in table)
    colours, markers = itertools.cycle(style.COLOURS), itertools.cycle("osD^v<>")
    for kind, colour, marker in zip(kinds, colours, markers, strict=False):
        for n, row in enumerate(row for row in table if row["cell"] == kind):
            keys = ("speed", "speed_error", "bundle_rate", "bundle_rate_error")
            speed, speed_error, rate, rate_error = np.array([row[key] for key in keys], float)
            look: dict[str, Any] = {"fmt": marker, "color": colour}
            look["markerfacecolor"] = colour if row["bundled"] else "white"
            by_rate.errorbar(
                *as_speed * np.array([abs(rate) * row["radius"], speed, speed_error]), **look
            )
            by_torque.errorbar(
                as_torque * row["torque"],
                as_rate * abs(rate),
                as_rate * rate_error,
                label=None if n else textwrap.shorten(kind, 60),
                **look,
            )
    end = by_rate.get_xlim()[1]
    for (model, ratio), colour in zip(ratios.items(), itertools.cycle([style.INK, *style.COLOURS])):
        label = f"{textwrap.shorten(model, 40)}: v / ωR = {ratio.value or np.nan:.3f}"
        _fitted_line(by_rate, end, ratio, label, colour)
    label = f"from Stokes friction: {predicted:.3f}"
    by_rate.plot([0, end], [0, predicted * end], "--", color=style.INK, linewidth=1, label=label)
    by_rate.set(xlabel=ruler.label("ω R", "velocity"), ylabel=ruler.label(*_AXES["speed"]), xlim=0)
    by_torque.set(
        xlabel=ruler.label("torque of each motor", "torque"),
        ylabel=ruler.label("rate of the flagella", "rate"),
    )
    by_torque.update_datalim([(0, 0)])
    by_torque.autoscale_view()
    by_rate.legend(frameon=False, fontsize=8, loc="upper left")
    beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    by_torque.legend(fontsize=8, title="open: not bundled", title_fontsize=8, **beside)
    return figure
