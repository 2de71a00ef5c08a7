"""The periodic fluid: equilibrium, streaming, and viscosity."""

import numpy as np
import pytest
from scipy import stats
from support.flows import add_flow, mean_and_error, sample_layers

import peritrich as pt


def test_a_cold_lattice_becomes_an_ideal_gas_at_temperature_one():
    sim = pt.Simulation(box=(20, 20, 20), threads=1)
    on_cell_edges = np.repeat(np.indices((20, 20, 20)).reshape(3, -1).T, 10, axis=0)
    sim.set_fluid(on_cell_edges, np.zeros(on_cell_edges.shape))
    sim.run(1000)
    samples = []
    for _ in range(25):
        sim.run(10)
        samples.append(sim.snapshot().fluid.velocities)
    velocities = np.concatenate(samples)
    np.testing.assert_allclose((velocities**2).mean(axis=0), 1, atol=0.005)
    edges = np.array([-np.inf, *np.arange(-4.5, 4.6, 0.5), np.inf])
    expected = np.diff(stats.norm.cdf(edges)) * velocities.size
    assert stats.chisquare(np.histogram(velocities, edges)[0], expected).pvalue > 1e-4
    counts = sim.fluid_field().count
    assert counts.var() == pytest.approx(10, rel=0.07)


@pytest.mark.parametrize(
    ("box", "density", "collision_time"),
    [((7, 30, 5), 10, 0.05), ((9, 9, 9), 0.3, 0.2), ((2, 1, 3), 40, 2.0), ((26, 3, 3), 7.5, 2.0)],
)
def test_particles_and_momentum_are_kept(box, density, collision_time):
    fluid = pt.Fluid(density=density, collision_time=collision_time)
    sim = pt.Simulation(box=box, fluid=fluid, threads=1)
    add_flow(sim, lambda _: (0.2, -0.1, 0.3))
    before = sim.snapshot().fluid
    sim.run(400)
    after = sim.snapshot().fluid
    assert len(after.positions) == round(density * np.prod(box))
    assert ((after.positions >= 0) & (after.positions < box)).all()
    np.testing.assert_allclose(sim.fluid_velocity(), before.velocities.mean(axis=0), atol=1e-6)
    assert after.velocities.var(axis=0).mean() == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("box", [(40, 3, 2), (5, 6, 7), (4, 5000, 3), (2000, 1, 2000)])
def test_a_lone_particle_falls_on_a_parabola(box):
    start, velocity, g = (
        np.array(box, float),
        np.array([-7.0, 3.0, 11.0]),
        np.array([0.5, -1, 0.25]),
    )
    sim = pt.Simulation(box=box, fluid=pt.Fluid(density=1e-6), acceleration=g, threads=1)
    sim.set_fluid([start], [velocity])
    sim.run(40 if np.prod(box) < 1e4 else 3)
    fluid, t = sim.snapshot().fluid, sim.time
    expected = (start + velocity * t + g * t**2 / 2) % box
    np.testing.assert_allclose(fluid.positions[0], expected, atol=1e-4, rtol=0)
    np.testing.assert_allclose(fluid.velocities[0], velocity + g * t, atol=1e-4)


def test_an_acceleration_below_float32_resolution_still_acts():
    sim = pt.Simulation(box=(16, 16, 16), acceleration=(2e-7, 0, 0), threads=1)
    start = sim.fluid_velocity()
    sim.run(500)
    np.testing.assert_allclose(sim.fluid_velocity() - start, (2e-7 * sim.time, 0, 0), atol=1e-7)


def test_a_fluid_that_starts_in_one_corner_spreads_out():
    sim = pt.Simulation(box=(32, 4, 4), fluid=pt.Fluid(collision_time=0.2), threads=1)
    rng = np.random.default_rng(1)
    sim.set_fluid(rng.random((5120, 3)) * (3, 4, 4), rng.standard_normal((5120, 3)))
    sim.run(3000)
    counts, _ = np.histogram(sim.snapshot().fluid.positions[:, 0], 4, (0, 32))
    assert counts.sum() == 5120
    assert np.abs(counts - 1280).max() < 5 * np.sqrt(1280)


@pytest.mark.parametrize("box", [(5, 26, 7), (3, 2, 1)])
def test_the_field_matches_a_histogram_of_the_snapshot(box):
    sim = pt.Simulation(box=box, threads=1)
    sim.run(7)
    origin = (-3.25, 40.5, 1.125)
    field, fluid = sim.fluid_field(origin), sim.snapshot().fluid

    def histogram(weights):
        edges = [np.arange(edge + 1) for edge in box]
        return np.histogramdd((fluid.positions - origin) % box, edges, weights=weights)[0]

    np.testing.assert_array_equal(field.count, histogram(None))
    momentum = np.stack([histogram(component) for component in fluid.velocities.T], axis=-1)
    np.testing.assert_allclose(field.momentum, momentum, atol=1e-5)
    energy = histogram((fluid.velocities**2).sum(axis=1) / 2)
    np.testing.assert_allclose(field.kinetic_energy, energy, rtol=1e-5)


@pytest.mark.parametrize(
    ("axis", "along", "drift"),
    [
        (2, 0, (0, 0, 0)),
        pytest.param(0, 1, (0, 0.2, -0.2), marks=pytest.mark.slow),
        (1, 2, (0.1, 0.1, 0.1)),
    ],
    ids=["at rest", "drifting in the shear planes", "drifting across them"],
)
@pytest.mark.parametrize(
    ("g", "width"),
    [(0.03, 14), pytest.param(0.01, 44, marks=pytest.mark.slow)],
    ids=["strong", "gentle"],
)
def test_viscosity_under_a_sine_force(axis, along, drift, g, width):
    """6.89 comes from two other codes. The flow solves U u' = ν u'' + g sin(k s)."""
    k, direction = 2 * np.pi / 24, np.eye(3)[along]
    box = [width] * 3
    box[axis] = 24
    force = pt.SineAcceleration(amplitude=g * direction, axis="xyz"[axis], wavelength=24)
    sim = pt.Simulation(box=box, acceleration=force, seed=axis, threads=1)
    add_flow(sim, lambda _: drift)
    sim.run(2500)
    count, momentum, _ = sample_layers(sim, axis, samples=800, every=10)

    profile = momentum[..., along] / count
    layer_average = np.sinc(1 / 24)
    modes = 2j * (profile * np.exp(-1j * k * (np.arange(24) + 0.5))).mean(axis=1) / layer_average
    mode, error = mean_and_error(modes)
    response = g / mode  # ν k² + i U k
    viscosity = 10 * response.real / k**2
    print(f"viscosity {viscosity:.3f} ± {viscosity * error / abs(mode):.3f}")
    assert viscosity == pytest.approx(6.89, rel=0.02)
    assert response.imag / k == pytest.approx(drift[axis], abs=0.005)
    # A thermostat that distorted the shear would leave more than the fundamental and a constant.
    harmonics = np.abs(np.fft.rfft(profile.mean(axis=0)))
    assert harmonics[2:].max() < 0.01 * harmonics[1]
