"""Swimmers in the Stokes fluid, against closed forms, conservation laws and the MD's forces."""

import itertools

import numpy as np
import pytest
import stokes_checks as checks
from support.cells import forces_at, frozen, height_above_body, segment_distances, small_cell

import peritrich as pt

SOFT = pt.Flagellum(radius=1, pitch=10, segments=24, bending_stiffness=2000, twist_stiffness=2000)
BUNDLING = small_cell(flagella=3, torque=100, filament=SOFT)


def stokes(*swimmers, radius=0.12, **settings):
    fluid = pt.Stokes(filament_radius=radius)
    return pt.Simulation(fluid=fluid, swimmers=swimmers, **{"threads": 1} | settings)


def assert_agree(rows, within):
    assert {name: ours for name, ours, _ in rows} == pytest.approx(
        {name: reference for name, _, reference in rows}, rel=within
    )


def test_a_sphere_and_the_body_have_their_drags():
    assert_agree(checks.body_drags(), within=0.02)


def test_a_sphere_near_a_wall_follows_faxen_and_brenner():
    assert_agree(checks.sphere_near_floor(heights=(2, 4)), within=0.02)


def test_a_free_surface_acts_as_a_mirror():
    upper, lower = (checks.SPHERE.model_copy(update={"position": (0, 0, z)}) for z in (8, -8))
    load = pt.Load(force=(1, 0, -1), torque=(3, 4, 5))
    mirrored = pt.Load(swimmer=1, force=(1, 0, 1), torque=(-3, -4, 5))
    one = stokes(upper, forces=[load], walls=pt.Floor(slip=True))
    two = stokes(upper, lower, forces=[load, mirrored])
    for sim in (one, two):
        sim.run(20)
    ours, theirs = (sim.snapshot().swimmers[0].velocities for sim in (one, two))
    np.testing.assert_allclose(ours, theirs, atol=0.01 * np.abs(theirs).max())
    assert ours[:, 0].mean() > 1.15 / (3 * np.pi * checks.VISCOSITY * 9)


@pytest.mark.parametrize(
    ("radii", "segments"),
    [((0.12, 0.75), 51), pytest.param((0.05, 0.12, 0.35, 0.75), 76, marks=pytest.mark.slow)],
)
def test_a_helix_has_the_three_coefficients_of_the_theory(radii, segments):
    assert_agree(checks.helix_drags(radii, segments), within=0.03)


@pytest.mark.parametrize(("radius", "within"), [(0.12, 0.02), (0.75, 0.04)])
def test_a_bent_filament_relaxes_at_the_beams_rate(radius, within):
    assert_agree(checks.relaxation(radius), within)


@pytest.mark.parametrize("radius", [0.12, 0.5])
def test_a_free_cell_exerts_nothing_and_dissipates_its_motors_power(radius):
    force, torque, power, dissipation = checks.balance(BUNDLING, radius, 400, 400)
    assert force < 1e-5 and torque < 2e-3
    assert power > 1 and dissipation == pytest.approx(power, rel=0.02)


def test_the_far_flow_is_a_pushers():
    sim = stokes(small_cell(flagella=1, torque=100))
    sim.run(200)
    places, forces, _ = sim._system.sources()
    state = sim.snapshot().swimmers[0]
    ahead = state.body.mean(axis=0) - state.flagella[0].mean(axis=0)
    ahead /= np.linalg.norm(ahead)
    near, far = sim.flow_at(places.mean(axis=0) + np.outer([400, 800], ahead)) @ ahead
    dipole = (places @ ahead) @ (forces @ ahead)
    assert dipole > 0 and near / far == pytest.approx(4, rel=0.05)
    assert far == pytest.approx(dipole / (4 * np.pi * checks.VISCOSITY * 800**2), rel=0.1)
    inside = sim.flow_at([state.body.mean(axis=0)])[0]
    body = state.velocities[: len(state.body)].mean(axis=0)
    np.testing.assert_allclose(inside, body, atol=0.05 * np.linalg.norm(body))


@pytest.mark.parametrize(
    ("cell", "settle", "duration"),
    [(BUNDLING, 300, 400), pytest.param(checks.MEASURED_CELL, 3000, 4000, marks=pytest.mark.slow)],
)
def test_halving_any_numerical_setting_changes_a_bundle_little(cell, settle, duration):
    for changes in checks.convergence(cell, 0.12, settle, duration).values():
        assert np.abs(changes).max() < 0.02


def test_a_loaded_flagellum_rests_where_the_mds_forces_balance():
    """So both fluids have one elasticity, hook and motor."""
    filament = SOFT.model_copy(update={"segments": 8, "forms": ["curly"]})
    cell = small_cell(
        flagella=1, torque=60, ramp_time=0, hook_stiffness=300, filament=filament,
        position=(80, 80, 80),
    )  # fmt: skip
    holds = [pt.Trap(part="flagella", hold="particles", stiffness=20)]
    holds.append(pt.Trap(part="body", hold="particles", stiffness=2))
    sim = stokes(cell, forces=holds)
    start = sim.snapshot().solute.positions
    sim.run(round(150 / sim.interval))
    x, body, n = sim.snapshot().solute.positions, cell.body.particle_count, filament.segments
    forces = forces_at(frozen(cell), x, time=1.0)
    forces[body : body + n] += 20 * (start - x)[body : body + n]
    # Without its stretching, which the frames take up on their own, an octahedron is rigid.
    nodes, corners = x[body : body + n], x[body + n :].reshape(4, n, 3)
    on_nodes, on_corners = forces[body : body + n], forces[body + n :].reshape(4, n, 3)
    for joint in range(1, n):
        beyond = np.cross(corners[:, joint:] - nodes[joint - 1], on_corners[:, joint:]).sum((0, 1))
        beyond += np.cross(nodes[joint:] - nodes[joint - 1], on_nodes[joint:]).sum(0)
        assert np.linalg.norm(beyond) < 0.3
    assert np.abs(x - start).max() > 0.3


@pytest.mark.parametrize(
    ("cell", "radius", "duration"),
    [
        (BUNDLING, 0.05, 600),
        (
            BUNDLING.model_copy(update={"program": pt.Switching(run_time=90, tumble_time=60)}),
            0.3,
            900,
        ),
        pytest.param(
            checks.MEASURED_CELL.model_copy(update={"program": pt.Switching()}),
            0.12,
            85_000,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_flagella_touch_but_never_pass_through_anything(cell, radius, duration):
    sim, gaps, heights = stokes(cell, radius=radius), [], []
    sim.run(20)

    def look(sim):
        state = sim.snapshot().swimmers[0]
        pairs = itertools.combinations(state.flagella, 2)
        gaps.append(min(segment_distances(*pair).min() for pair in pairs))
        nodes = np.vstack([contour[1:] for contour in state.flagella])
        heights.append(height_above_body(state.body, nodes, cell.body.diameter).min())

    sim.add_observer(look, every=1 if duration < 1000 else 10)
    sim.run(round(duration / sim.interval))
    assert 0.85 * 2 * radius < min(gaps) < 2 * radius
    assert min(heights) > 0.85 * radius


def test_rods_that_are_driven_across_each_other_stay_on_their_sides():
    """Each step's pull would carry them several diameters further."""
    rod = pt.Flagellum(radius=0, segments=12)
    upper = rod.model_copy(update={"position": (0, 0, 2.2), "direction": (0, 1, 0)})
    pulls = [pt.Load(force=(0, 0, 300)), pt.Load(swimmer=1, force=(0, 0, -300))]
    sim = stokes(rod.model_copy(update={"position": (0, 0, 0)}), upper, radius=0.05, forces=pulls)
    sim.run(4)  # later they tilt, and slide off each other
    below, above = (own.flagella[0][6, 2] for own in sim.snapshot().swimmers)
    assert above - below == pytest.approx(0.1, abs=0.01)


def test_a_floor_and_another_body_stop_what_is_pressed_on_them():
    balls = [checks.SPHERE.model_copy(update={"position": (0, 0, z)}) for z in (6, 16.5)]
    rod = pt.Flagellum(radius=0, segments=8, position=(30, 0, 2))
    pushes = [pt.Load(swimmer=n, force=(0, 0, -100)) for n in (1, 2)]
    sim = stokes(*balls, rod, forces=pushes, walls=pt.Floor())
    sim.run(200)
    heights = [own.positions[:, 2].mean() for own in sim.snapshot().swimmers]
    assert heights == pytest.approx([5, 14.5, 0.12], abs=0.02)


def test_a_reversed_motor_turns_a_polymorphic_flagellum_into_another_form_and_back():
    filament = pt.Flagellum(
        segments=30, forms=["semicoiled", "curly"], bending_stiffness=2e4, twist_stiffness=7e3
    )
    program = pt.Schedule(times=[20, 60], reverse_ratio=2.5)
    sim = stokes(pt.Bacterium(flagella=1, torque=1400, program=program, filament=filament))
    shares = []
    for end in (20, 60, 120):
        sim.run(round(end / sim.interval) - sim.step)
        shares.append(np.mean(sim.snapshot().swimmers[0].forms[0] > 0))
    assert shares[0] == shares[2] == 0 and shares[1] > 0.1


def test_time_scales_with_viscosity():
    def end_of(viscosity):
        fluid = pt.Stokes(viscosity=viscosity, interval=viscosity / 16)
        cell = small_cell(flagella=1, torque=100, ramp_time=viscosity)
        sim = pt.Simulation(fluid=fluid, swimmers=[cell], threads=1)
        sim.run(200)
        return sim.snapshot().solute.positions

    np.testing.assert_allclose(end_of(2), end_of(64), atol=1e-3)
