"""The dipoles from moments, and the start from the Stokes flow."""

import numpy as np
import pytest
from support.cells import SMALL_BODY, small_cell

import peritrich as pt
from peritrich import theory
from peritrich.analysis.flow import MeanFlow
from peritrich.analysis.moments import moments_of_flow, moments_of_forces
from peritrich.model.setup import Setup
from peritrich.simulation.developed import developed_flow
from peritrich.stokes import periodic

BOX, VISCOSITY, DENSITY = (64, 40, 40), 7.0, 10.0
# A pusher with a spread tail, and a squeeze that no pair of point forces along x would show.
PLACES = np.array([(12, 0, 0), (-4, 0, 0), (-12, 0, 0), (3, 2, 0), (3, -2, 0)], float)
FORCES = np.array([(10, 0, 0), (-5, 0, 0), (-5, 0, 0), (0, -6, 0), (0, 6, 0)], float)
TORQUES = np.outer([100, -30, -70, 0, 0], (1.0, 0, 0))
MOMENTS = (120 + 20 + 60 + 12, 1200 + 120 + 840)


def flow_of(speed):
    grid = np.zeros((*BOX, 3))
    periodic.spread(grid, *periodic.as_forces(PLACES + np.divide(BOX, 2), FORCES, TORQUES))
    velocity = periodic.solve(grid, VISCOSITY, momentum=(DENSITY * speed, 0, 0))
    return MeanFlow(velocity, DENSITY, VISCOSITY, 100, 1.0)


@pytest.mark.parametrize("speed", [0.0, 0.1])
def test_the_flow_gives_the_moments_of_the_forces_that_drive_it(speed):
    assert moments_of_forces(*periodic.as_forces(PLACES, FORCES, TORQUES)) == pytest.approx(MOMENTS)
    found = moments_of_flow(flow_of(speed), (-13, 13), 3, speed)
    assert [own.value for own in found] == pytest.approx(MOMENTS, rel=0.01)


def test_moments_need_room_round_the_swimmer():
    assert "no room" in moments_of_flow(flow_of(0), (-13, 13), 14, 0)[0].reason


def test_a_moving_force_leaves_its_wake_behind():
    grid = np.zeros((32, 32, 32, 3))
    periodic.spread(grid, np.full((1, 3), 33.0), np.array([[1.0, 0, 0]]), 2)
    still, moving = (periodic.solve(grid, 1, 2, own)[:, 16, 16, 0] for own in (None, (0.2, 0, 0)))
    exact = theory.stokeslet([12, 0, 0], force=(1, 0, 0), viscosity=1, box=(64,) * 3)[0]
    assert still[[10, 22]] == pytest.approx([exact] * 2, rel=0.05)
    assert moving[10] > 2 * moving[22] > 0


def test_a_pulled_body_starts_in_the_flow_of_its_force():
    box, force = (24, 24, 24), 400
    sim = pt.Simulation(
        box,
        fluid=pt.Fluid(start="stokes", collision_time=0.01),
        swimmers=[SMALL_BODY],
        forces=[pt.Load(force=(force, 0, 0))],
        threads=1,
    )
    state = sim.snapshot()
    # The longest wave across the force has the amplitude 2 F / (η V k²), and its noise is 0.004.
    wave = 2 * np.pi / box[1]
    phases = wave * (state.fluid.positions[:, 1:] - state.solute.positions[:, 1:].mean(axis=0))
    amplitude = 2 * np.mean(state.fluid.velocities[:, :1] * np.cos(phases))
    expected = 2 * force / (sim.fluid.viscosity * np.prod(box) * wave**2)
    assert amplitude == pytest.approx(expected, abs=0.009) and expected > 0.02
    momentum = state.fluid.velocities.sum(axis=0) + state.solute.masses @ state.solute.velocities
    assert np.abs(momentum).max() < 0.1 * state.solute.masses @ state.solute.velocities[:, 0]


def test_the_long_waves_of_the_start_are_exact():
    """They outlast a friction run in a large box, so an error in them would enter its drag."""
    box, force, fluid = (80, 64, 72), 50, pt.Fluid(start="stokes")
    sleeve = pt.Trap(part="flagella", axes="yz", hold="particles", stiffness=100)
    forces = pt.Load(force=(force, 0, 0)), sleeve
    setup = Setup(box=box, fluid=fluid, swimmers=(pt.Flagellum(segments=25),), forces=forces)
    (start,) = setup.starting_positions()
    places = np.indices(np.floor_divide(box, 2)).reshape(3, -1).T * 2.0
    along = developed_flow(setup, start)(places)[:, 0]
    for wave in 2 * np.pi * np.array([(0, 1, 0), (0, 0, 1), (0, 1, 1)]) / box:
        amplitude = np.mean(along * np.cos((places - start.mean(axis=0)) @ wave))
        expected = force * np.cos((start - start.mean(axis=0)) @ wave).mean() / np.prod(box)
        assert amplitude == pytest.approx(expected / (fluid.viscosity * wave @ wave), rel=0.01)


@pytest.mark.parametrize("more", [{"swimmers": []}, {"walls": pt.Slit()}])
def test_the_stokes_start_needs_one_swimmer_in_a_plain_box(more):
    with pytest.raises(pt.ParameterError, match=r"fluid\.start"):
        pt.Simulation(
            (40, 24, 24), fluid=pt.Fluid(start="stokes"), **{"swimmers": [small_cell()]} | more
        )
