"""The flow near the paper's cell in 250³, where no affordable MPC run outlasts its start.

The fluid is linear, so its flow is what the cell has driven since then, plus what is left of the
flow that it started with. Each result has that second part as "left", so it can be exchanged.
"""

import math

import numpy as np
from scipy import fft
from scipy.special import exprel

from peritrich.analysis.flow import (
    MeanFlow,
    cylindrical_axes,
    mean_along,
    shell_mean,
    shell_regions,
)
from peritrich.io.config import load_config
from peritrich.measurements.flow import held_flow
from peritrich.model.fluid import Fluid
from peritrich.model.swimmer import Body
from peritrich.paper import cells, flows
from peritrich.paper.cells import Keys
from peritrich.paper.flows import EXTENT, rounded
from peritrich.runs.results import Run
from peritrich.simulation.developed import developed_flow

SETTLING, STEPS = 2400, 6400

_FLUID, _RADIUS = Fluid(), Body().diameter / 2
_AVERAGED = SETTLING * _FLUID.collision_time, STEPS * _FLUID.collision_time
# How far momentum has spread from the cell when the averaging begins.
_REACH = _RADIUS + math.sqrt(4 * _FLUID.viscosity / _FLUID.density * _AVERAGED[0])


def from_run(runs: dict[str, Run]) -> Keys:
    (run,) = runs.values()
    held = held_flow(run)
    left = left_in(run, np.add(held.flow.points, (held.middle, 0, 0)))
    found = _near(held.flow, left, held.body, held.bundle, _REACH)
    found["map"]["errors"] = flows.ring_errors(held.flow)
    return cells.swimming_of(run) | found


def from_steady(flow: MeanFlow, body: np.ndarray, bundle: np.ndarray) -> Keys:
    """Of a flow without noise, as if such a run had started with it. It serves any run's shells."""
    return _near(flow, decayed(flow.velocity, _FLUID, *_AVERAGED), body, bundle, 1.5 * _REACH)


def left_in(run: Run, points: np.ndarray) -> np.ndarray:
    """Its starting flow's share of the run's mean flow, on a grid that follows the swimmer."""
    config, series = load_config(run.config), run.series[0]
    averaged = series["step"] >= config.output.field_start
    centre = [series[axis][averaged].mean() for axis in "xyz"]
    first = developed_flow(config, config.starting_positions()[0])
    start = np.array([first(plane.reshape(-1, 3) + centre) for plane in points])
    times = (step * config.interval for step in (config.output.field_start, config.steps))
    return decayed(start.reshape(points.shape), config.mpc[0], *times)


def decayed(velocity: np.ndarray, fluid: Fluid, first: float, last: float) -> np.ndarray:
    """The mean between two times of a flow that nothing drives. Each wave decays at ν k²."""
    box, axes = velocity.shape[:3], (0, 1, 2)
    numbers = np.ix_(*map(fft.fftfreq, box[:2]), fft.rfftfreq(box[2]))
    rates = fluid.viscosity / fluid.density * sum((2 * np.pi * own) ** 2 for own in numbers)
    shares = np.exp(-rates * first) * exprel(-rates * (last - first))
    return fft.irfftn(fft.rfftn(velocity, axes=axes) * shares[..., None], box, axes=axes)


def _near(
    flow: MeanFlow, left: np.ndarray, body: np.ndarray, bundle: np.ndarray, reach: float
) -> Keys:
    axes, shells = cylindrical_axes(flow.points), []
    ends = {"ahead": EXTENT[1] - body[0], "behind": bundle[0] - EXTENT[0]}
    for row, inside in shell_regions(flow, body, bundle, EXTENT, _RADIUS):
        if row["distance"] - ends.get(row["line"], 0) <= reach:
            axis = axes[row["component"]]
            row |= {"left": mean_along(axis, left, inside)}
            shells.append(flows.rounded_row(row | shell_mean(flow, axis, inside)))
    rings = flows.ring_map(flow, body) | {"left": rounded(flows.ring_means(flow, left))}
    return {"shells": shells, "map": rings}
