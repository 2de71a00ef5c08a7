"""What the MPC fluid's flow round the paper's cell is boiled down to, for its Figs. 4 and 5.

All of it is averaged round the axis. In maps, x is measured from the body's centre.
"""

import math
from typing import Any

import numpy as np

from peritrich.analysis import flow as analysis
from peritrich.analysis.estimate import Estimate
from peritrich.analysis.flow import Dipoles, MeanFlow
from peritrich.analysis.moments import moments_of_flow
from peritrich.io.config import load_config
from peritrich.measurements.flow import HeldFlow, held_flow, reach_of
from peritrich.model.swimmer import Body
from peritrich.paper import cells
from peritrich.paper.cells import pair
from peritrich.runs.results import Run

SMALL_BOX, PAPERS_BOX = (112, 48, 48), (250, 250, 250)

_BODY = Body()
_EXTENT = (-44.0, 44.0)  # holds the cell in either fluid, so that both get the same shells
_MAP_BIN, _MAP_WINDOW = (4, 2), (112, 24)  # along x and ρ, for a noisy flow


def from_field(runs: dict[str, Run]) -> dict[str, Any]:
    """Of a run that has averaged its field for longer than the flow takes to cross its box."""
    (run,) = runs.values()
    held, swimming = held_flow(run), cells.with_shape(runs)
    speed = swimming["speed"] and swimming["speed"][0]
    pushing, twisting = moments_of_flow(held.flow, held.extent, reach_of(held.pose), speed)
    found = {"force_dipole": pair(pushing), "rotlet_dipole": pair(twisting), "map": _map(held)}
    return swimming | fits_and_shells(held.flow, held.body, held.bundle) | found


def near_field(runs: dict[str, Run]) -> dict[str, Any]:
    """Only as far out as the fluid has forgotten its start before the averaging begins."""
    (run,) = runs.values()
    held, config = held_flow(run), load_config(run.config)
    settling = config.output.field_start * config.interval
    reach = _BODY.diameter / 2 + math.sqrt(4 * held.flow.viscosity / held.flow.density * settling)
    ends = {"ahead": _EXTENT[1] - held.body[0], "behind": held.bundle[0] - _EXTENT[0]}
    unfitted = Dipoles(Estimate(None, None), Estimate(None, None), held.body, held.bundle)
    shells = _shells(held.flow, unfitted)
    near = [row for row in shells if row["distance"] - ends.get(row["line"], 0) <= reach]
    return cells.swimming_of(run) | {"shells": near, "map": _map(held)}


def fitted(flow: MeanFlow, body: np.ndarray, bundle: np.ndarray) -> Dipoles:
    return analysis.fit_dipoles(flow, body, bundle, _EXTENT, _BODY.length / 2)


def _shells(flow: MeanFlow, dipoles: Dipoles) -> list[dict[str, Any]]:
    rows = analysis.decay_curves(flow, dipoles, _EXTENT, _BODY.diameter / 2)
    return [
        {key: own if isinstance(own, str) else rounded(own) for key, own in row.items()}
        for row in rows
    ]


def fits_and_shells(flow: MeanFlow, body: np.ndarray, bundle: np.ndarray) -> dict[str, Any]:
    dipoles = fitted(flow, body, bundle)
    shells = _shells(flow, dipoles)
    fits = analysis.judged_strengths(dipoles.force, dipoles.torque, shells, _BODY.length / 2)
    return {"force": pair(fits[0]), "fitted_torque": pair(fits[1]), "shells": shells}


def _map(held: HeldFlow) -> dict[str, Any]:
    """Means over rings. An error depends only on a ring's radius and on the component."""
    flow, (thickness, width) = held.flow, _MAP_BIN
    length = min(_MAP_WINDOW[0], flow.box[0]) // thickness * thickness
    first, radii = (flow.box[0] - length) // 2, range(0, _MAP_WINDOW[1], width)
    rho = np.hypot(flow.points[0, ..., 1], flow.points[0, ..., 2])
    means, errors = [], []
    for axis in analysis.cylindrical_axes(flow.points[0]).values():
        for inner in radii:
            inside = (rho >= inner) & (rho < inner + width)
            ring = axis * inside[..., None] / (inside.sum() * thickness)
            planes = np.tensordot(flow.velocity[first : first + length], ring, 3)
            means.append(planes.reshape(-1, thickness).sum(axis=1))
            weights = np.zeros(flow.velocity.shape, np.float32)
            weights[:thickness] = ring
            errors.append(flow.weighted(weights).error)
    return {
        "x": rounded(np.arange(0, length, thickness) + (thickness - length) / 2 - held.body[0]),
        "rho": rounded(np.add(radii, width / 2)),
        "flow": rounded(np.reshape(means, (3, len(radii), -1)).swapaxes(1, 2)),
        "errors": rounded(np.array(errors).reshape(3, -1)),
    }


def rounded(values: Any) -> Any:
    """To four digits, as nested lists. None stands for a place outside the box."""
    if np.ndim(values):
        return [rounded(value) for value in values]
    return float(f"{values:.4g}") if math.isfinite(values) else None
