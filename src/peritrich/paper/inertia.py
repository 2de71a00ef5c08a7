"""How much the MPC fluid's inertia raises a turned helix's rotational friction and its coupling.

This solves the unsteady Stokes equation for an endless chain of Gaussian blobs, wave by wave. A
helix that turns at the rate w is a pattern that travels along its axis, so a wave with m crests in
one pitch oscillates at m w. Nothing is fitted.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from peritrich.analysis.estimate import Estimate, quotient
from peritrich.analysis.fits import weighted_mean
from peritrich.io.tables import Table
from peritrich.model.fluid import Fluid
from peritrich.model.swimmer import Flagellum
from peritrich.paper.comparison import Rows, shown

# By coefficient: the column that is divided by the rate, and its name.
LOADS = {"rotational": ("torque", "torque"), "coupling": ("trap_force", "holding force")}

_POINTS = 96  # in one pitch


class Turned(NamedTuple):
    torque: float
    friction: Estimate
    factor: float

    @property
    def without_inertia(self) -> Estimate:
        return self.friction.scaled(1 / self.factor)


def frictions(
    rates: np.ndarray, helix: Flagellum, widths: Sequence[int], fluid: Fluid
) -> np.ndarray:
    """(rates, ``LOADS``): of one pitch that cannot move along its axis, in a periodic box."""
    angles = 2 * np.pi * np.arange(_POINTS) / _POINTS
    zero, cosines, sines = 0 * angles, np.cos(angles), np.sin(angles)
    # The loads that are the same all along the helix: round the axis, along it, and outward.
    loads = np.array([[zero, -sines, cosines], [zero + 1, zero, zero], [zero, cosines, sines]])
    # By the helix's symmetry only a wave's length across the axis matters, so all may point in y.
    y, z = (2 * np.pi * np.arange(-width, width + 1) / width for width in widths)
    across, counts = np.unique(np.hypot(y[:, None], z).round(9), return_counts=True)
    phases = np.exp(-1j * helix.radius * np.outer(across, cosines))
    by_crests = fft.fft(phases[:, None, None] * loads, norm="forward")

    mobilities = np.zeros((len(rates), 3, 3))
    for crests in range(-round(helix.pitch), round(helix.pitch) + 1):
        own = slice(crests == 0, None)  # the fluid as a whole stays at rest
        waves = np.outer(across[own], (0, 1, 0))
        waves[:, 0] = 2 * np.pi * crests / helix.pitch
        squares, forces = np.vecdot(waves, waves), by_crests[own, ..., crests]
        forces = forces - np.einsum("kla,ka,kb->klb", forces, waves, waves / squares[:, None])
        resistances = fluid.viscosity * squares + 1j * fluid.density * crests * rates[:, None]
        responses = counts[own] * np.exp(-squares * fluid._felt_radius**2 / np.pi) / resistances
        mobilities += np.tensordot(responses, forces.conj() @ forces.swapaxes(1, 2), 1).real
    volume = helix.pitch * np.prod(widths)
    return volume * np.linalg.inv(mobilities)[:, 0, :2] * (helix.radius**2, helix.radius)


def corrected(
    turned: Table, helix: Flagellum, box: Sequence[int], fluid: Fluid
) -> dict[str, list[Turned]]:
    """By coefficient, from that table of "flagellum-friction". Runs without a rate are left out."""
    turned = sorted((row for row in turned if row["rate"]), key=lambda row: row["torque"])
    solved = frictions(np.array([0, *(row["rate"] for row in turned)]), helix, box[1:], fluid)
    return {
        coefficient: [
            Turned(row["torque"], quotient(_measured(row, load), _measured(row, "rate")), factor)
            for row, factor in zip(turned, own[1:] / own[0], strict=True)
        ]
        for (coefficient, (load, _)), own in zip(LOADS.items(), solved.T, strict=True)
    }


def _measured(row: dict[str, Any], column: str) -> Estimate:
    return Estimate(row[column], row.get(f"{column}_error", 0))


def header_of(coefficient: str) -> list[str]:
    return ["torque", f"{LOADS[coefficient][1]} / rate", "inertia's factor", "without it"]


def rows_of(runs: Sequence[Turned]) -> Rows:
    """The last one has the mean."""
    rows = [
        [f"{own.torque:g}", shown(own.friction), f"{own.factor:.3f}", shown(own.without_inertia)]
        for own in runs
    ]
    return [*rows, ["all", "", "", shown(weighted_mean([own.without_inertia for own in runs]))]]
