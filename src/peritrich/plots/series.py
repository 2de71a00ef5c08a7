"""The swimmers' paths, and their speeds and rates over time. Each takes one series a swimmer."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from peritrich.analysis.conditions import Series
from peritrich.analysis.estimate import Estimate
from peritrich.analysis.swimming import BUNDLED_WIDTH
from peritrich.plots import style

_WINDOWS = 12  # rates are smoothed over this part of the run
_RATES = (
    ("speed", "distance", "speed\n(a / t₀)"),
    ("bundle_rate", "bundle_angle", "bundle rate\n(rad / t₀)"),
    ("body_rate", "body_angle", "body rate\n(rad / t₀)"),
)


def save_path(path: Path, swimmers: Sequence[Series]) -> None:
    """The centres of mass from above and from the side, to scale. A dot marks each end."""
    figure = style.figure(8, 5)
    for axes, upward in zip(figure.subplots(2), "yz", strict=True):
        for series, colour in zip(swimmers, itertools.cycle(style.COLOURS)):
            x, up = series["x"], series[upward]
            axes.plot(x, up, color=colour, linewidth=1)
            axes.plot(x[:1], up[:1], "o", color=colour, markerfacecolor="white")
            axes.plot(x[-1:], up[-1:], "o", color=colour)
        axes.set(xlabel="x (a)", ylabel=f"{upward} (a)")
        axes.set_aspect("equal", adjustable="datalim")
    figure.suptitle("Path of the centre of mass, from ○ to ●")
    style.save(figure, path)


def save_series(
    path: Path, swimmers: Sequence[Series], means: Mapping[str, Estimate] | None = None
) -> None:
    """Each mean ± error is drawn over the times that it covers."""
    panels = [*_RATES, ("wobble_angle", "wobble_angle", "wobble\n(rad)")]
    panels += [("bundle_width", "bundle_width", "bundle width\n(a)")]
    present = [p for p in panels if any(np.isfinite(series[p[1]]).any() for series in swimmers)]
    panels = present or panels[:1]
    figure = style.figure(8, 0.8 + 1.35 * len(panels))
    all_axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (name, column, label) in zip(all_axes, panels, strict=True):
        for series, colour in zip(swimmers, itertools.cycle(style.COLOURS[1:])):
            curve = (series["time"], series[column])
            axes.plot(*(curve if name == column else _slopes(*curve)), color=colour, linewidth=1.2)
        axes.axhline(0, color="#b8bec6", linewidth=0.8, zorder=0)
        axes.set_ylabel(label)
        if name == "bundle_width":
            axes.axhline(BUNDLED_WIDTH, color=style.INK, linestyle=":", label="bundled below")
            axes.legend(loc="upper right", frameon=False)
        if means and name in means:
            _draw_mean(axes, means[name])
    all_axes[-1].set_xlabel("time (t₀)")
    figure.align_ylabels()
    style.save(figure, path)


def _slopes(times: np.ndarray, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lag = max(len(times) // _WINDOWS, 1)
    middles = (times[lag:] + times[:-lag]) / 2
    return middles, (sums[lag:] - sums[:-lag]) / (times[lag:] - times[:-lag])


def _draw_mean(axes: Axes, mean: Estimate) -> None:
    value, error, span, colour = mean.value, mean.error, mean.span, style.COLOURS[0]
    if value is None or error is None or span is None:
        return
    axes.fill_between(span, value - error, value + error, color=colour, alpha=0.25, linewidth=0)
    axes.plot(span, [value, value], color=colour, linewidth=1)
    axes.set_title(f"mean {value:.3g} ± {error:.2g}", loc="right", color=colour, size=9, pad=2)
