"""The dipole fit, and the errors of sums over a mean flow."""

from dataclasses import replace

import numpy as np
import pytest

import peritrich as pt
from peritrich import theory
from peritrich.analysis.flow import (
    MeanFlow,
    azimuthal_average,
    cylindrical_axes,
    decay_curves,
    fit_dipoles,
    shell_mean,
    shell_regions,
)
from peritrich.io.vtk import write_image

BOX, EXTENT = (40, 28, 28), (-12, 10)
BODY, BUNDLE = np.array([7.0, 0, 0]), np.array([-5.0, 0, 0])


@pytest.fixture(scope="module")
def synthetic():
    """Samples that are far apart in time have white noise."""
    points = MeanFlow(np.zeros((*BOX, 3)), 10, 7, 1, 1).points - (1, 0, 0)
    shared = {"separation": (12, 0, 0), "viscosity": 7, "box": BOX}
    clean = theory.force_dipole(points, force=(15, 0, 0), **shared)
    clean += theory.rotlet_dipole(points, torque=(300, 0, 0), **shared)
    noise = np.random.default_rng(1).normal(0, (10 * 2000) ** -0.5, clean.shape)
    return MeanFlow(clean + noise, density=10, viscosity=7, samples=2000, interval=1e4)


def test_the_fit_recovers_known_strengths(synthetic):
    dipoles = fit_dipoles(synthetic, BODY, BUNDLE, EXTENT, clearance=6)
    for found, true in ((dipoles.force, 15), (dipoles.torque, 300)):
        assert found.error < 0.03 * true
        assert found.value == pytest.approx(true, abs=3 * found.error + 0.02 * true)
    rows = decay_curves(synthetic, dipoles, EXTENT, body_radius=3)
    misses = [(row["velocity"] - row["periodic"]) / row["velocity_error"] for row in rows]
    assert len(misses) > 20 and np.median(np.abs(misses)) < 1.5


def test_the_azimuthal_average_shows_a_pusher_and_two_vortices(synthetic):
    mean = azimuthal_average(synthetic)
    assert mean["axial"][34, :4].mean() > 0 > mean["axial"][8, :4].mean()
    assert mean["radial"][21, 4:8].mean() < 0
    assert mean["swirl"][27, 5] > 0 > mean["swirl"][15, 5]


@pytest.mark.parametrize("precision", [0, 0.005])
def test_a_shells_mean_is_a_weighted_sum_over_the_box(synthetic, precision):
    flow, axes = replace(synthetic, precision=precision), cylindrical_axes(synthetic.points)
    shells = list(shell_regions(flow, BODY, BUNDLE, EXTENT, body_radius=3))[::7]
    assert len(shells) > 4
    for row, inside in shells:
        axis = axes[row["component"]]
        whole = flow.weighted(axis * inside[..., None] / inside.sum())
        found = shell_mean(flow, axis, inside)
        assert [*found.values()] == pytest.approx([whole.value, whole.error])


def test_errors_match_the_noise_of_the_real_fluid():
    sim = pt.Simulation(box=(16, 12, 12), threads=1)
    z = MeanFlow(np.zeros((16, 12, 12, 3)), 10, 7, 1, 1).points[..., 2:]
    waves = [
        np.sin(2 * np.pi * z / 12 + phase) * axis
        for phase in (0, np.pi / 2)
        for axis in np.eye(3)[:2]
    ]
    misses = []
    for _ in range(30):
        velocity = 0
        for _ in range(40):
            sim.run(10)
            velocity += sim.fluid_field().momentum / (10 * 40)
        flow = MeanFlow(velocity, 10, sim.fluid.viscosity, samples=40, interval=0.5)
        misses += [found.value / found.error for found in map(flow.weighted, waves)]
    assert np.std(misses) == pytest.approx(1, abs=0.2)


def test_pyvista_reads_the_field(tmp_path):
    import pyvista

    points = MeanFlow(np.zeros((5, 4, 3, 3)), 10, 7, 1, 1).points
    write_image(tmp_path / "a.vti", velocity=points * (1, 2, 3), density=points[..., 1])
    image = pyvista.read(tmp_path / "a.vti")
    assert image.dimensions == (5, 4, 3)
    assert np.array_equal(image["velocity"], image.points * (1, 2, 3))
    assert np.array_equal(image["density"], image.points[:, 1])
