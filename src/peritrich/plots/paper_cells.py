"""Swimming cells beside the paper's: its Fig. 3, and the map against the anchors' ring."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from peritrich.plots import style

Cell = Mapping[str, Any]
Cells = Mapping[tuple[str, int], Cell | None]  # by kind and torque

_HELIX_RADIUS, _PAPERS_TORQUE = 2.0, 500
_ASIDE = 22  # in kT: cells with the same torque stand side by side, or they would hide each other


class Panel(NamedTuple):
    """One fluid's cells, and their fitted v / ωR, also as the tables show it."""

    cells: Cells
    ratio: float | None
    ratio_text: str


def cells_figure(
    ruler: style.Ruler,
    panels: Mapping[str, Panel],
    rate_key: str,
    frame: str,
    papers_rates: Mapping[str, float],
    papers_ratio: float,
) -> Figure:
    """A column for each fluid, with ω in that ``frame``."""
    figure = style.figure(11, 7)
    as_speed, as_rate, as_torque = map(ruler.factor, ("velocity", "rate", "torque"))
    kinds = dict.fromkeys(kind for panel in panels.values() for kind, _ in panel.cells)
    looks = dict(zip(kinds, zip(style.COLOURS, "osD^v<>", strict=False), strict=False))
    aside = {kind: _ASIDE * (place - (len(kinds) - 1) / 2) for place, kind in enumerate(kinds)}
    torques = np.unique([torque for panel in panels.values() for _, torque in panel.cells])
    columns = figure.subplots(2, len(panels), squeeze=False).T
    for (above, below), (name, panel) in zip(columns, panels.items(), strict=True):
        fastest = max(papers_rates.values())
        for (kind, torque), cell in panel.cells.items():
            if not (cell and cell["speed"] and cell[rate_key]):
                continue
            (speed, error), (rate, rate_error) = cell["speed"], np.abs(cell[rate_key])
            (colour, marker), fastest = looks[kind], max(fastest, rate)
            face = colour if cell["bundled"] else "white"
            look: dict[str, Any] = {"fmt": marker, "color": colour, "markerfacecolor": face}
            above.errorbar(as_rate * rate, as_speed * speed, as_speed * error, **look)
            place = as_torque * (torque + aside[kind])
            below.errorbar(place, as_rate * rate, as_rate * rate_error, **look)
        ends = np.array([0, 1.08 * fastest])
        lines = [(papers_ratio, ":", f"paper: v / ωR = {papers_ratio:g}")]
        if panel.ratio:
            lines.append((panel.ratio, "-", f"our fit: {panel.ratio_text}"))
        for slope, line, label in lines:
            speeds = slope * _HELIX_RADIUS * ends
            above.plot(as_rate * ends, as_speed * speeds, line, color=style.INK, label=label)
        for kind, rate in papers_rates.items():
            point = as_torque * (_PAPERS_TORQUE + aside[kind]), as_rate * rate
            below.plot(*point, "x", color=looks[kind][0], zorder=3)  # or our markers hide it
        rate_label = ruler.label(f"flagella's rate {frame}", "rate")
        title = name if any(panel.cells.values()) else f"{name}: not yet run"
        above.set(title=title, xlabel=rate_label, xlim=0, ylim=0)
        above.set_ylabel(ruler.label("speed", "velocity"))
        above.legend(frameon=False, loc="lower right", fontsize=8)
        below.set(xlabel=ruler.label("torque of each motor", "torque"), ylabel=rate_label)
        below.set(xticks=as_torque * torques, ylim=(0, as_rate * ends[1]))
        for torque in as_torque * torques:  # a band holds the cells that share a torque
            half = as_torque * _ASIDE * (len(kinds) + 1) / 2
            below.axvspan(torque - half, torque + half, color="0.94", zorder=0)
    marks = {kind: {"color": colour, "marker": marker} for kind, (colour, marker) in looks.items()}
    marks["no tight bundle"] = {"color": style.INK, "marker": "o", "markerfacecolor": "white"}
    marks["paper"] = {"color": style.INK, "marker": "x"}
    handles = [Line2D([], [], linestyle="", **own) for own in marks.values()]  # type: ignore[arg-type]
    figure.legend(handles, list(marks), loc="outside lower center", ncols=5, frameon=False)
    return figure


def rings_figure(ruler: style.Ruler, cells: Sequence[Cell], papers_separation: float) -> Figure:
    figure = style.figure(11, 5.6)
    rings = ruler.factor("length") * np.array([cell["ring"] for cell in cells])
    panels = {
        ("body to bundle", "length"): {"separation": None},
        ("length of the cell", "length"): {"length": None},
        ("width of the bundle", "length"): {"mean_width": None},
        ("time to gather", "time"): {"gathered_at": None},
        ("speed", "velocity"): {"speed": None},
        ("rate", "rate"): {
            "motor_rate": "flagella against the body",
            "bundle_rate": "flagella in the lab",
            "body_rate": "body",
        },
    }
    for axes, ((name, dimension), curves) in zip(
        figure.subplots(2, 3).flat, panels.items(), strict=True
    ):
        for (key, label), colour in zip(curves.items(), style.COLOURS, strict=False):  # type: ignore[attr-defined]
            values = np.array([np.ravel(cell[key])[0] for cell in cells], float)
            axes.plot(rings, ruler.factor(dimension) * abs(values), "o-", color=colour, label=label)
        axes.set(xlabel=ruler.label("ring's distance from the rear pole", "length"), xlim=0)
        axes.set_ylabel(ruler.label(name, dimension))
    first, _, *others = figure.axes
    first.axhline(
        ruler.factor("length") * papers_separation, ls=":", color=style.INK, label="paper"
    )
    for axes in others:
        axes.set_ylim(0)
    others[-1].set_ylim(0, 1.35 * others[-1].get_ylim()[1])  # room for the legend
    for axes in (first, others[-1]):
        axes.legend(frameon=False)
    return figure
