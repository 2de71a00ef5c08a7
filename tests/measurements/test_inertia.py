"""The factors by which the fluid's inertia raises a turned helix's friction."""

from pathlib import Path

import numpy as np
import pytest

import peritrich as pt
from peritrich.paper import inertia, parts, stored

HELIX, FLUID = pt.Flagellum(), pt.Fluid()


def plain_friction(rate, widths):
    """Every wave of the box on its own, with no use of the helix's symmetry."""
    turns = np.arange(64) / 64
    zero, cos, sin = 0 * turns, np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)
    points = np.array([HELIX.pitch * turns, HELIX.radius * cos, HELIX.radius * sin])
    loads = np.array([[zero, -sin, cos], [zero + 1, zero, zero], [zero, cos, sin]])
    edges = np.array([round(HELIX.pitch), *widths])
    numbers = np.indices(2 * edges + 1).reshape(3, -1).T - edges
    numbers = numbers[numbers.any(axis=1)]
    waves = 2 * np.pi * numbers / edges
    squares = (waves**2).sum(axis=1)
    forces = np.einsum("kp,lap->kla", np.exp(-1j * waves @ points), loads) / len(turns)
    across = np.eye(3) - np.einsum("ka,kb->kab", waves, waves) / squares[:, None, None]
    resistances = FLUID.viscosity * squares + 1j * FLUID.density * numbers[:, 0] * rate
    responses = np.exp(-squares * 0.75**2 / np.pi) / resistances / edges.prod()
    mobility = np.einsum("k,kla,kab,kmb->lm", responses, forces.conj(), across, forces).real
    return np.linalg.inv(mobility)[0, :2] * (HELIX.radius**2, HELIX.radius)


def test_the_sum_over_wavelengths_is_the_sum_over_all_waves():
    rates, widths = np.array([0, 0.1]), (9, 12)
    expected = np.array([plain_friction(rate, widths) for rate in rates])
    assert inertia.frictions(rates, HELIX, widths, FLUID) == pytest.approx(expected)


def test_the_factor_accounts_for_the_measured_rise_with_the_torque():
    results = stored.read_results(Path(__file__).parents[2] / "validation/full")
    turned = results["narrow-flagellum"]["tables"]["turned"]
    *weaker, strongest = inertia.corrected(turned, HELIX, parts.BOXES["helix"], FLUID)["rotational"]
    for own in weaker:
        error = np.hypot(own.friction.error, strongest.friction.error)
        assert strongest.friction.value - own.friction.value > 5 * error
        assert abs(strongest.without_inertia.value - own.without_inertia.value) < 2 * error
