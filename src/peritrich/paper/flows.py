"""What the MPC fluid's flow round the paper's cell is boiled down to, for its Figs. 4 and 5.

All of it is averaged round the axis. In maps, x is measured from the body's centre.
"""

import math
from typing import Any

import numpy as np

from peritrich.analysis import flow as analysis
from peritrich.analysis.flow import Dipoles, MeanFlow
from peritrich.analysis.moments import moments_of_flow
from peritrich.measurements.flow import held_flow, reach_of
from peritrich.model.swimmer import Body
from peritrich.paper import cells
from peritrich.paper.cells import pair
from peritrich.runs.results import Run

SMALL_BOX, PAPERS_BOX = (112, 48, 48), (250, 250, 250)
EXTENT = (-44.0, 44.0)  # holds the cell in either fluid, so that both get the same shells

_BODY = Body()
_MAP_BIN, _MAP_WINDOW = (4, 2), (112, 24)  # along x and ρ, for a noisy flow


def from_field(runs: dict[str, Run]) -> dict[str, Any]:
    """Of a run that has averaged its field for longer than the flow takes to cross its box."""
    (run,) = runs.values()
    held, swimming = held_flow(run), cells.with_shape(runs)
    speed = swimming["speed"] and swimming["speed"][0]
    pushing, twisting = moments_of_flow(held.flow, held.extent, reach_of(held.pose), speed)
    rings = ring_map(held.flow, held.body) | {"errors": ring_errors(held.flow)}
    found = {"force_dipole": pair(pushing), "rotlet_dipole": pair(twisting), "map": rings}
    return swimming | fits_and_shells(held.flow, held.body, held.bundle) | found


def fitted(flow: MeanFlow, body: np.ndarray, bundle: np.ndarray) -> Dipoles:
    return analysis.fit_dipoles(flow, body, bundle, EXTENT, _BODY.length / 2)


def fits_and_shells(flow: MeanFlow, body: np.ndarray, bundle: np.ndarray) -> dict[str, Any]:
    dipoles = fitted(flow, body, bundle)
    shells = [*map(rounded_row, analysis.decay_curves(flow, dipoles, EXTENT, _BODY.diameter / 2))]
    fits = analysis.judged_strengths(dipoles.force, dipoles.torque, shells, _BODY.length / 2)
    return {"force": pair(fits[0]), "fitted_torque": pair(fits[1]), "shells": shells}


def ring_map(flow: MeanFlow, body: np.ndarray) -> dict[str, Any]:
    means, (thickness, width) = ring_means(flow, flow.velocity), _MAP_BIN
    x, rho = (np.arange(count) + 0.5 for count in means.shape[1:])
    places = {"x": thickness * (x - len(x) / 2) - body[0], "rho": width * rho}
    return {key: rounded(own) for key, own in (places | {"flow": means}).items()}


def ring_means(flow: MeanFlow, velocity: np.ndarray) -> np.ndarray:
    """(components, x, ρ): of a ``velocity`` on the grid of ``flow``."""
    thickness = _MAP_BIN[0]
    length = min(_MAP_WINDOW[0], flow.box[0]) // thickness * thickness
    window = velocity[(flow.box[0] - length) // 2 :][:length]
    slabs = window.reshape(-1, thickness, *window.shape[1:]).sum(axis=1)
    return np.tensordot(_rings(flow), slabs, ((2, 3, 4), (1, 2, 3))).swapaxes(1, 2)


def ring_errors(flow: MeanFlow) -> list[list[float]]:
    """(components, ρ), since they are the same all along x."""
    weights = np.zeros(flow.velocity.shape, np.float32)

    def error(ring: np.ndarray) -> float:
        weights[: _MAP_BIN[0]] = ring
        return rounded(flow.weighted(weights).error)

    return [[*map(error, rings)] for rings in _rings(flow)]


def _rings(flow: MeanFlow) -> np.ndarray:
    """(components, ρ, Y, Z, 3): the weights of one plane in each ring's mean."""
    plane, (thickness, width) = flow.points[0], _MAP_BIN
    numbers = np.hypot(plane[..., 1], plane[..., 2]) // width
    inside = numbers == np.arange(_MAP_WINDOW[1] // width)[:, None, None]
    shares = inside / (thickness * inside.sum(axis=(1, 2), keepdims=True))
    return np.array(
        [axis * shares[..., None] for axis in analysis.cylindrical_axes(plane).values()]
    )


def rounded_row(row: dict[str, Any]) -> dict[str, Any]:
    return {key: own if isinstance(own, str) else rounded(own) for key, own in row.items()}


def rounded(values: Any) -> Any:
    """To four digits, as nested lists. None stands for a place outside the box."""
    if np.ndim(values):
        return [rounded(value) for value in values]
    return float(f"{values:.4g}") if math.isfinite(values) else None
