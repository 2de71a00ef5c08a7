"""The flow that a cell's mean forces drive, free of noise: unbounded, and in both periodic boxes.

The forces are those of a cell in the Stokes fluid, or of one that repeats an MPC cell's stroke.
Both have the default viscosity, as every piece has.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates

from peritrich.analysis import flow as analysis
from peritrich.analysis.estimate import Estimate, mean_of
from peritrich.analysis.flow import MeanFlow
from peritrich.analysis.moments import moments_of_forces
from peritrich.io.checkpoints import load_checkpoint
from peritrich.io.config import load_config
from peritrich.io.trajectory import TRAJECTORY, each_frame
from peritrich.model.fluid import Fluid
from peritrich.model.stokes import Stokes
from peritrich.model.swimmer import Body
from peritrich.paper import cells, flows, near_field, stroke
from peritrich.paper.cells import Keys, pair
from peritrich.paper.flows import PAPERS_BOX, SMALL_BOX, rounded
from peritrich.runs.results import Run
from peritrich.stokes import periodic

Sources = tuple[np.ndarray, np.ndarray]  # places from the body's centre, and mean forces there

STROKE_SETTLING = 4000  # steps

_SAMPLES, _SAMPLING_INTERVAL, _AZIMUTHS = 60, "7 t0", 6
_FAR_BIN = 5
_DISTANCES = np.geomspace(6, 1000, 48)
_LINES = ("ahead", "behind", "body", "bundle")
_MOMENTS = ("force_dipole", "rotlet_dipole")


def from_stokes_fluid(runs: dict[str, Run]) -> Keys:
    """The run goes on for a few turns, in which its forces are sampled."""
    (run,) = runs.values()
    swimming, simulation = cells.with_shape(runs), load_checkpoint(run.folder, threads=1)
    system: Any = simulation and simulation._system
    assert simulation is not None
    origin, sampled, unbounded = np.array(run.config["forces"][0]["position"]), [], []
    for _ in range(_SAMPLES):
        simulation.run(_SAMPLING_INTERVAL)
        origin[0] = simulation.snapshot(fluid=False).swimmers[0].body[:, 0].mean()
        places, forces = periodic.as_forces(*system.sources())
        sampled.append((places - origin, forces))
        unbounded.append(_on_lines(lambda at: simulation.flow_at(origin + at), swimming))
    sources = _mean(sampled)
    moments = (Estimate(own, Stokes._precision * abs(own)) for own in moments_of_forces(*sources))
    found = _flows(swimming, sources, sources, np.mean(unbounded, axis=0))
    return swimming | found | dict(zip(_MOMENTS, map(pair, moments), strict=True))


def from_stroke(runs: dict[str, Run]) -> Keys:
    """Its motion and dipoles are the unbounded ones. "in_box" has those in the run's own box."""
    (run,) = runs.values()
    swimming, config = cells.with_shape(runs), load_config(run.config)
    axis = np.multiply(run.config["forces"][0]["position"], (0, 1, 1))
    frames = [
        own - axis for step, own in each_frame(run.folder / TRAJECTORY) if step >= STROKE_SETTLING
    ]
    cell: Any = config.swimmers[0]
    interval = run.config["output"]["trajectory_every"] * config.interval
    free, boxed = stroke.replayed(cell, frames, interval, config.mpc[1])
    unbounded = np.mean([_on_lines(own.flow_at, swimming) for own in free], axis=0)
    sources = [_mean([own[:2] for own in each]) for each in (free, boxed)]
    found = _flows(swimming, sources[0], sources[1], unbounded)
    shape = {key: swimming[key] for key in ("separation", "length", "mean_width", "shape")}
    motion = _motion(free)
    for fit, moment in zip(("force_250", "fitted_torque_250"), _MOMENTS, strict=True):
        value, error = motion[moment]  # a fit shares the thermal noise that the stroke has kept
        found[fit] = pair(Estimate(found[fit][0], abs(found[fit][0] * error / value)))
    return shape | found | motion | {"in_box": _motion(boxed)}


def _motion(moments: Sequence[stroke.Moment]) -> Keys:
    rows = [(own.speed, own.body_rate, *moments_of_forces(*own[:2])) for own in moments]
    means = (pair(mean_of(column)) for column in np.transpose(rows))
    return dict(zip(("speed", "body_rate", *_MOMENTS), means, strict=True))


def _mean(sampled: Sequence[Sources]) -> Sources:
    places, forces = (np.concatenate(column) for column in zip(*sampled, strict=True))
    return places, forces / len(sampled)


def _flows(swimming: Keys, free: Sources, boxed: Sources, unbounded: np.ndarray) -> Keys:
    """The forces in the paper's box are taken to be the unbounded ones."""
    body = np.array([(swimming["length"][0] - Body().length) / 2, 0, 0])
    bundle, viscosity = body - (swimming["separation"][0], 0, 0), Fluid().viscosity

    def in_box(box: tuple[int, int, int], places: np.ndarray, forces: np.ndarray) -> MeanFlow:
        grid = np.zeros((*box, 3))
        periodic.spread(grid, places + body + np.divide(box, 2), forces)
        return MeanFlow(periodic.solve(grid, viscosity), 0, viscosity, 1, 1, Stokes._precision)

    found, large = (
        flows.fits_and_shells(in_box(SMALL_BOX, *boxed), body, bundle),
        in_box(PAPERS_BOX, *free),
    )
    far_fit = flows.fitted(large, body, bundle)
    found |= {"force_250": pair(far_fit.force), "fitted_torque_250": pair(far_fit.torque)}
    found["near"] = near_field.from_steady(large, body, bundle)
    rings = np.array([*analysis.azimuthal_average(large).values()])
    first = 0.5 - PAPERS_BOX[0] / 2 - body[0]

    def periodic_at(x: np.ndarray, rho: np.ndarray) -> np.ndarray:
        at = np.broadcast_arrays(x - first, np.maximum(rho - 0.5, 0))
        flow = np.array([map_coordinates(own, at, order=1, cval=np.nan) for own in rings])
        flow[1:] *= np.minimum(2 * rho, 1)  # inside the first ring, only the axial flow lasts
        return flow

    found["distances"] = rounded(_DISTANCES)
    lines = {"unbounded": unbounded, "periodic": periodic_at(*_line_points(swimming))}
    for space, flow in lines.items():
        found[space] = dict(zip(_LINES, rounded(flow.swapaxes(0, 1)), strict=True))
    bins = np.arange(-125, 125, _FAR_BIN) + _FAR_BIN / 2
    near = np.arange(-85, 27, 2.0), np.arange(1.0, 40, 2)
    for name, (x, rho) in {"map": near, "far_map": (bins - round(body[0]), bins[bins > 0])}.items():
        flow = periodic_at(x[:, None], rho)
        found[name] = {"x": rounded(x), "rho": rounded(rho), "flow": rounded(flow)}
    return found


def _line_points(swimming: Keys) -> np.ndarray:
    """(2, lines, distances): x from the body's centre, and ρ."""
    d, none, separation = _DISTANCES, 0 * _DISTANCES, swimming["separation"][0]
    lines = [(d, none), (-separation - d, none), (none, d), (none - separation, d)]
    return np.swapaxes(lines, 0, 1)


def _on_lines(flow_at: Callable[[np.ndarray], np.ndarray], swimming: Keys) -> np.ndarray:
    """(components, lines, distances): the means round the axis."""
    angles = 2 * math.pi * np.arange(_AZIMUTHS) / _AZIMUTHS
    x, rho = _line_points(swimming)[..., None]
    points = np.stack(np.broadcast_arrays(x, rho * np.cos(angles), rho * np.sin(angles)), axis=-1)
    flow = flow_at(points.reshape(-1, 3)).reshape(points.shape)
    axes = analysis.cylindrical_axes(points).values()
    return np.array([np.vecdot(flow, axis).mean(axis=-1) for axis in axes])
