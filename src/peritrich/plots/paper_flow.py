"""The flow round the paper's cell in both fluids: its Figs. 4 and 5.

No measured point is drawn that lies within two standard errors of zero.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

from peritrich.analysis.flow import COMPONENTS
from peritrich.plots import style
from peritrich.plots.poses import Pose

Keys = Mapping[str, Any]

_BODY_LENGTH = 25.0
_SHADES: dict[str, Any] = {
    "norm": LogNorm(2e-3, 10, clip=True),
    "cmap": "viridis",
    "rasterized": True,
}
_LINES: dict[str, Any] = {"color": "white", "linewidth": 0.5, "arrowsize": 0.7}
_CUTS = {"d": -60.0, "e": -38.0, "f": -17.0, "g": 0.0, "h": 18.0}  # x from the body's centre
_PANELS = {
    "along the axis": (("ahead", "axial"), ("behind", "axial")),
    "across, through the body": tuple(("body", own) for own in COMPONENTS),
    "across, through the bundle": tuple(("bundle", own) for own in COMPONENTS),
}


def _plane(found: Keys, speed: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """x, y on both sides of the axis, and the flow in that plane over the speed, as (2, y, x)."""
    rho, (axial, radial, _) = np.array(found["rho"]), np.array(found["flow"], float) / speed
    flow = [np.hstack([axial[:, ::-1], axial]).T, np.hstack([-radial[:, ::-1], radial]).T]
    return np.array(found["x"]), np.r_[-rho[::-1], rho], np.array(flow)


def _draw_cell(axes: Axes, pose: Pose, scale: float) -> None:
    outline = scale * pose.body[ConvexHull(pose.body[:, :2]).vertices, :2]
    axes.fill(*outline.T, facecolor=style.WALL_COLOUR, edgecolor=style.INK, zorder=3)
    for contour in pose.flagella:
        axes.plot(*scale * contour[:, :2].T, color=style.COLOURS[0], linewidth=0.9, zorder=4)


def _draw_noisy_half(axes: Axes, found: Keys, speed: float, side: int, scale: float) -> None:
    """Above the axis if ``side`` is 1, and below it if it is −1."""
    x, y = scale * np.array(found["x"]), side * scale * np.array(found["rho"])
    flow = np.array(found["flow"], float)[:2].swapaxes(1, 2)
    flow[1] *= side
    squares = ((flow / np.array(found["errors"])[:2, :, None]) ** 2).sum(axis=0)
    # Noise alone gives two components so large a χ² once in twenty rings.
    sizes = np.ma.masked_where(squares < 6, np.hypot(*flow))
    axes.pcolormesh(x, y, sizes / speed, **_SHADES)
    arrows = (flow / sizes)[:, 1::2]
    axes.quiver(x, y[1::2], *arrows, color="white", pivot="mid", scale=38, width=0.004)


def _draw_noisy(axes: Axes, mpc: Keys | None, scale: float) -> None:
    """The two halves would mirror each other, so a second box takes the lower one."""
    axes.set(title="(c) MPC fluid: not yet run", facecolor=style.WALL_LINE_COLOUR)
    if not mpc:
        return
    boxes, label = list(mpc["maps"]), {"boxstyle": "round", "color": "white", "alpha": 0.85}
    for side, box in ((1, boxes[0]), (-1, boxes[-1])):
        _draw_noisy_half(axes, mpc["maps"][box], mpc["speed"], side, scale)
        axes.text(-81 * scale, side * 19.5 * scale, box, size=9, va="center", bbox=label)
    _draw_cell(axes, mpc["pose"], scale)
    axes.set_title("(c) MPC fluid (grey: only noise)")


def field_figure(
    ruler: style.Ruler, stokes: Keys, name: str, pose: Pose, mpc: Keys | None
) -> Figure:
    """``mpc`` has ``maps`` by the name of their box, and its cell's ``pose`` and ``speed``."""
    scale, figure = ruler.factor("length"), style.figure(11, 8)
    above, below = figure.subfigures(2, squeeze=False, height_ratios=(2.3, 1))[:, 0]
    panels = above.subplot_mosaic("ab;ac", width_ratios=(1.05, 1))
    for letter, key, title in (("a", "far_map", "250³"), ("b", "map", "250³, near the cell")):
        x, y, flow = _plane(stokes[key], stokes["speed"][0])
        mesh = panels[letter].pcolormesh(
            scale * x, scale * y, np.hypot(*flow), shading="gouraud", **_SHADES
        )
        panels[letter].streamplot(scale * x, scale * y, *flow, density=1.2, **_LINES)
        panels[letter].set_title(f"({letter}) {name}, {title}")
        _draw_cell(panels[letter], pose, scale)
    _draw_noisy(panels["c"], mpc, scale)
    for letter, axes in panels.items():
        limits = (
            (axes.get_xlim(), axes.get_ylim())
            if letter == "a"
            else (scale * np.array([(-83, 24), (-24, 24)]))
        )
        axes.set(aspect="equal", xlim=limits[0], ylim=limits[1], xlabel=ruler.label("x", "length"))
        axes.set_ylabel(ruler.label("y", "length"))
    above.colorbar(
        mesh, ax=list(panels.values()), label="flow in the plane / swimming speed", shrink=0.8
    )

    near, edge = stokes["map"], np.linspace(-26, 26, 66)
    y, z = np.meshgrid(edge, edge)
    rho = np.hypot(y, z)
    for axes, (letter, cut) in zip(below.subplots(1, 5, sharey=True), _CUTS.items(), strict=True):
        panels["b"].axvline(scale * cut, color="white", linestyle=":", linewidth=1)
        panels["b"].text(
            scale * (cut + 1), scale * 22, letter, color="white", weight="bold", va="top"
        )
        rings = np.array(near["flow"])[1:, np.abs(np.subtract(near["x"], cut)).argmin()]
        radial, swirl = (np.interp(rho, near["rho"], own) / stokes["speed"][0] for own in rings)
        axes.pcolormesh(scale * y, scale * z, np.hypot(radial, swirl), **_SHADES)
        flow = np.array([radial * y - swirl * z, radial * z + swirl * y]) / rho
        axes.streamplot(scale * edge, scale * edge, *flow, density=0.55, **_LINES)
        axes.set(aspect="equal", title=f"({letter})", xlabel=ruler.label("y", "length"))
    below.axes[0].set_ylabel(ruler.label("z, seen from ahead", "length"))
    return figure


def _measured(
    axes: Axes, shells: Sequence[Keys], curve: tuple[str, str], scale: float, colour: str
) -> None:
    keys = ("distance", "velocity", "velocity_error")
    rows = [
        [row[key] for key in keys] for row in shells if (row["line"], row["component"]) == curve
    ]
    distances, speeds, errors = np.abs(np.reshape(rows, (-1, 3)).T)
    clear = speeds > 2 * errors
    points = distances[clear] / _BODY_LENGTH, scale * speeds[clear], scale * errors[clear]
    axes.errorbar(*points, fmt="o", markersize=4, color=colour)


def _three_panels(
    title: str, label: str
) -> tuple[Figure, list[tuple[Axes, tuple[str, str], dict[str, Any]]]]:
    """Each curve with its panel and its look."""
    figure, curves = style.figure(11, 4.3), []
    for axes, (name, own) in zip(figure.subplots(1, 3, sharey=True), _PANELS.items(), strict=True):
        axes.set(
            title=name, xlabel="distance from the centre / body length", xscale="log", yscale="log"
        )
        axes.xaxis.set_major_formatter("{x:g}")
        for curve, colour in zip(own, style.COLOURS, strict=False):
            curves.append((axes, curve, {"color": colour, "label": curve[len(own) > 2]}))
    figure.axes[0].set_ylabel(label)
    figure.suptitle(title, size=10)
    return figure, curves


def decay_figure(
    ruler: style.Ruler, stokes: Keys, name: str, shells: Sequence[Keys], speed: float | None
) -> Figure:
    points = (
        "Points: the MPC fluid in 250³."
        if shells
        else "The MPC fluid in 250³ has not yet been run."
    )
    title = f"Lines: the {name}, unbounded (solid) and in 250³ (dashed). {points}"
    figure, curves = _three_panels(title, "|flow| / swimming speed")
    distances = np.array(stokes["distances"]) / _BODY_LENGTH
    for axes, (line, component), look in curves:
        outside = distances > {"ahead": 0.55, "behind": 1.9}.get(line, 0)  # of the cell itself
        for space, dashes in (("unbounded", "-"), ("periodic", "--")):
            flow = np.array(stokes[space][line], float)[COMPONENTS.index(component)]
            axes.plot(distances[outside], abs(flow[outside]) / stokes["speed"][0], dashes, **look)
            look["label"] = None
        if speed:
            _measured(axes, shells, (line, component), 1 / speed, look["color"])
    far = np.array([8.0, 40.0])
    for axes in figure.axes:
        axes.plot(far, 2.5 * far**-2, ":", color=style.INK, label="r⁻²")
        axes.set_ylim(1e-5, 10)
        axes.legend(frameon=False, loc="upper right", ncols=2)
    return figure


def two_flows_figure(
    ruler: style.Ruler, scaled: Mapping[str, Sequence[Keys]], mpc: Sequence[Keys]
) -> Figure:
    """``scaled`` has the shells of one or two flows without noise, by name. The last is solid."""
    dashes = dict(zip(reversed(list(scaled)), ("solid", "dotted"), strict=False))
    lines = " and ".join(f"the {name} ({own})" for name, own in dashes.items())
    title = f"Points: the MPC fluid. Lines: {lines}, scaled to its speed and body rate."
    figure, curves = _three_panels(title, ruler.label("|flow|", "velocity"))
    scale = ruler.factor("velocity")
    for axes, curve, look in curves:
        for name, linestyle in dashes.items():
            own = [row for row in scaled[name] if (row["line"], row["component"]) == curve]
            distances, flow = (np.abs([row[k] for row in own]) for k in ("distance", "velocity"))
            axes.plot(distances / _BODY_LENGTH, scale * flow, linestyle=linestyle, **look)
            look["label"] = None
        _measured(axes, mpc, curve, scale, look["color"])
    for axes in figure.axes:
        axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "2357" else "")
        axes.set_ylim(1e-4 * scale, 0.2 * scale)
        axes.legend(frameon=False)
    return figure
