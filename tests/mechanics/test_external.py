"""Loads and traps."""

import numpy as np
import pytest
from support.cells import SHORT_FILAMENT, SMALL_BODY, dry, forces_at, frozen, small_cell

import peritrich as pt


def forces_after(force, move):
    """What the MD applies, and what ``impulses`` records, for a cell that is not deformed."""
    mechanics = frozen(SMALL_BODY, small_cell(position=(50, 50, 50)), forces=[force])
    part = mechanics.slices[1]
    x = mechanics.positions.copy()
    x[part] = move(x[part])
    forces = mechanics.external.over_step(x, 2, with_tethers=False) + forces_at(mechanics, x)
    recorded = mechanics.external.impulses[0] / 2
    assert np.abs(forces[mechanics.slices[0]]).max() < 1e-6
    assert recorded[0] == pytest.approx(forces.sum(axis=0), abs=1e-6)
    return x[part], forces[part], recorded


def test_a_load_has_its_force_and_torque():
    load = pt.Load(swimmer=1, part="body", force=(1, -2, 3), torque=(40, 50, -60))
    x, forces, recorded = forces_after(load, lambda x: x)
    body = slice(SMALL_BODY.particle_count)
    assert np.abs(forces[body.stop :]).max() < 1e-6
    applied = [forces.sum(axis=0), np.cross(x - x[body].mean(axis=0), forces).sum(axis=0)]
    np.testing.assert_allclose([applied, recorded], [[load.force, load.torque]] * 2, atol=1e-6)


@pytest.mark.parametrize(("hold", "springs"), [("centre", 1), ("particles", 2 * 13)])
def test_traps_pull_back_along_their_axes(hold, springs):
    trap = pt.Trap(swimmer=1, part="flagella", hold=hold, axes="xz", stiffness=7)
    _, forces, _ = forces_after(trap, lambda x: np.add(x, (0.1, 0.2, -0.3)))
    assert forces.sum(axis=0) == pytest.approx(7 * springs * np.array([-0.1, 0, 0.3]), abs=1e-6)


def test_a_trap_on_radii_lets_the_part_slide_and_turn_but_not_leave_its_axis():
    trap = pt.Trap(swimmer=1, hold="radii", axes="yz", stiffness=7, position=(50, 50, 50))
    screw = np.array([[1, 0, 0], [0, 0.6, 0.8], [0, -0.8, 0.6]])
    assert np.abs(forces_after(trap, lambda x: (x - 50) @ screw + (53, 50, 50))[1]).max() < 1e-6
    x, forces, _ = forces_after(trap, lambda x: np.add(x, (0, 0.5, 0)))
    now, rest = (np.hypot(x[:, 1] - y, x[:, 2] - 50)[:, None] for y in (50, 50.5))
    np.testing.assert_allclose(forces, 7 * (rest / now - 1) * (x - 50) * (0, 1, 1), atol=1e-6)


def test_stiff_traps_do_not_pump_vibrations_that_the_collisions_cannot_see():
    trap = pt.Trap(part="flagella", hold="particles", stiffness=1500)
    sim = pt.Simulation(box=(80, 14, 14), swimmers=[pt.Flagellum()], forces=[trap], threads=1)
    rest = np.diff(sim.snapshot(fluid=False).solute.positions[sim.bonds], axis=1)
    sim.run(1500)
    now = np.diff(sim.snapshot(fluid=False).solute.positions[sim.bonds], axis=1)
    stretches = np.linalg.norm(now, axis=2) - np.linalg.norm(rest, axis=2)
    assert stretches.std() < 0.01  # √(kT / K), for a bond on its own


def test_a_trapped_body_takes_the_load_and_the_fluid_stays_at_rest():
    forces = [pt.Load(force=(40, 0, 0)), pt.Trap(stiffness=100)]
    sim = pt.Simulation(box=(18, 14, 14), swimmers=[SMALL_BODY], forces=forces, threads=1)
    sim.run(1000)
    shifts = []
    sim.add_observer(lambda s: shifts.append(s.snapshot(fluid=False).solute.positions.mean(0)), 10)
    sim.run(4000)
    assert np.mean(shifts, axis=0) == pytest.approx((9.4, 7, 7), abs=0.06)
    assert np.var(shifts, axis=0).mean() == pytest.approx(1 / 100, rel=0.5)  # equipartition
    state = sim.snapshot()
    momentum = state.fluid.velocities.sum(axis=0) + state.solute.masses @ state.solute.velocities
    assert np.abs(momentum).max() < 3  # one step's impulse, against 10,000 from the load


@pytest.mark.parametrize(
    ("force", "named"),
    [
        (pt.Load(swimmer=1), "swimmer = 1"),
        (pt.Load(part="body"), "does not have"),
        (pt.Trap(stiffness=1e5, hold="particles"), "unstable"),
    ],
)
def test_impossible_forces_are_refused(force, named):
    with pytest.raises(pt.ParameterError, match=named):
        dry(SHORT_FILAMENT, forces=[force])
