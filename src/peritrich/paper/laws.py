"""What the paper says about how the flow decays, as numbers."""

import numpy as np

from peritrich import theory
from peritrich.analysis.estimate import Estimate, missing
from peritrich.model.swimmer import Body
from peritrich.paper import published
from peritrich.paper.cells import Keys

BODY_LENGTH = Body().length


def line_of(found: Keys, space: str, line: str) -> tuple[np.ndarray, np.ndarray]:
    """Distances in body lengths, and the three components there, from the piece "stokes-flow"."""
    return np.divide(found["distances"], BODY_LENGTH), np.array(found[space][line], float)


def exponent(found: Keys, space: str, line: str, first: float, last: float) -> Estimate:
    """Of the flow along the axis. The error is how much the local slope varies in that range."""
    distances, (axial, _, _) = line_of(found, space, line)
    inside = (distances >= first) & (distances <= last)
    slopes = np.diff(np.log(np.abs(axial[inside]))) / np.diff(np.log(distances[inside]))
    return Estimate(float(slopes.mean()), float(slopes.std()))


def crossover(found: Keys, line: str, ratio: Estimate) -> Estimate:
    """Where the swirl, times ``ratio``, falls below the rest of the flow for good."""
    assert ratio.value is not None and ratio.error is not None
    distances, (axial, radial, swirl) = line_of(found, "periodic", line)
    excess = np.log(ratio.value * np.abs(swirl) / np.hypot(axial, radial))
    above = np.flatnonzero(excess > 0)
    if not len(above) or not excess[above[-1] + 1] < 0:
        return missing("the two do not cross")
    own = slice(above[-1], above[-1] + 2)
    slope = np.diff(excess[own])[0] / np.diff(distances[own])[0]
    distance = np.interp(0, -excess[own], distances[own])
    return Estimate(float(distance), float(-ratio.error / ratio.value / slope))


def torque_for_crossover(distance: float) -> float:
    """The rotlets whose swirl equals the flow of the paper's force dipole, so far from the body."""
    separation = np.array([float(published.SEPARATION) * published.MICRON, 0, 0])
    point, along = separation / 2 + (0, distance * BODY_LENGTH, 0), np.array([1.0, 0, 0])
    force = float(published.FLOW["force"][1]) * along
    pushed = theory.force_dipole(point, force=force, separation=separation, viscosity=1)
    turned = theory.rotlet_dipole(point, torque=along, separation=separation, viscosity=1)
    return float(np.linalg.norm(pushed) / np.linalg.norm(turned))
