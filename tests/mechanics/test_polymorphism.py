"""Flagella with several forms, stiff hooks, and motors that reverse."""

import numpy as np
import pytest
from support.cells import SHORT_FILAMENT, advance, dry, forces_at, frozen, small_cell
from support.energy import Energy, assert_forces_are_gradient, shaken

import peritrich as pt
from peritrich.model.motors import Motor
from peritrich.model.shapes import filament_positions

SOFT = {"forms": ["semicoiled", "curly"], "bending_stiffness": 2e4, "twist_stiffness": 7e3}


def in_form(filament, form):
    helix = {key: getattr(form, key) for key in ("radius", "pitch", "handedness")}
    return filament_positions(pt.Flagellum(segments=filament.segments, **helix))


def test_polymorphic_forces_are_the_gradient():
    mechanics = frozen(pt.Flagellum(segments=19, **SOFT))
    energy = Energy(mechanics)
    # A filament that is normal, semicoiled and curly in turn has joints in and between all wells.
    x = shaken(energy.rest, 0.02)
    twists = np.cumsum(np.repeat([0, 0.42, 0.6], [7, 6, 6]))[:, None]
    corners = x[20:].reshape(4, 19, 3)
    middles = corners.mean(axis=0)
    arms = corners - middles
    corners[:] = middles + np.cos(twists) * arms + np.sin(twists) * np.roll(arms, -1, axis=0)
    mechanics.positions[:] = x
    assert set(mechanics.swimmer_states()[0].forms[0]) == {0, 1, 2}
    assert_forces_are_gradient(mechanics, energy, x, range(0, len(x), 7))


@pytest.mark.parametrize("number", range(3), ids=["normal", "semicoiled", "curly"])
def test_each_form_relaxes_to_its_own_helix(number):
    filament = pt.Flagellum(segments=14, **SOFT)
    form, mechanics = (filament, *filament.forms)[number], dry(filament)
    swollen = form.model_copy(update={"radius": 1.04 * form.radius, "pitch": 1.04 * form.pitch})
    mechanics.positions[:] = shaken(in_form(filament, swollen), 0.005)
    for _ in range(1500):
        advance(mechanics, 1)
        mechanics.velocities *= 0.97
    (state,) = mechanics.swimmer_states()
    assert set(state.forms[0]) == {number}
    # On a helix, second differences are normal to the axis and turn by the same angle each time.
    steps, inward = np.diff(state.flagella[0], axis=0), np.diff(state.flagella[0], 2, axis=0)
    normals = np.cross(inward[:-1], inward[1:])
    sines = np.linalg.norm(normals, axis=1)
    angle = np.arctan2(sines, np.vecdot(inward[:-1], inward[1:])).mean()
    rise = np.vecdot(steps[1:-1], normals / sines[:, None]).mean()
    radius = np.linalg.norm(inward, axis=1).mean() / (2 - 2 * np.cos(angle))
    sense = 1 if form.handedness == "right" else -1
    assert (radius, 2 * np.pi * rise / angle) == pytest.approx(
        (form.radius, sense * form.pitch), rel=0.01
    )


def test_a_reversed_motor_transforms_the_filament_until_it_runs_forward_again(tmp_path):
    """The reversal is short, since a filament that has changed up to its tip may stay that way."""
    import gsd.hoomd

    cell = small_cell(
        flagella=1,
        torque=1000,
        ramp_time=2,
        program=pt.Schedule(times=[10, 20], reverse_ratio=3.2),
        body=pt.Body(diameter=6, length=8, particles_per_ring=30),
        filament=pt.Flagellum(segments=24, **SOFT),
    )
    output = {"series_every": 10, "trajectory_every": 200}
    config = {"box": [40, 16, 16], "steps": 1600, "swimmers": [cell], "output": output}
    (series,) = pt.run(config, tmp_path, threads=1).series
    assert not series["transformed"][series["time"] <= 10].any()
    assert series["torque"][40] == -3200 and series["transformed"][40] > 0.3
    assert series["transformed"][-1] == 0
    with gsd.hoomd.open(tmp_path / "trajectory.gsd") as frames:
        assert frames[0].particles.types == ["body", "flagellum", "form1", "form2"]
        assert frames[1].particles.typeid.max() == 1
        share = np.mean(frames[2].particles.typeid[cell.body.particle_count :] > 1)
    assert share == pytest.approx(series["transformed"][40])


def test_a_stiff_hook_has_the_stated_energy():
    free, stiff = (
        frozen(small_cell(arrangement=((1, 0), (4, 180)), hook_stiffness=k)) for k in (0, 300)
    )
    energy = Energy(stiff)
    x = shaken(energy.rest, 0.003)
    moved = np.flatnonzero(np.abs(forces_at(stiff, x) - forces_at(free, x)).max(axis=1) > 1)
    assert len(moved) == 6
    assert_forces_are_gradient(stiff, energy, x, moved)


def test_eight_stiff_hooks_hardly_dent_the_poles_that_they_push():
    """They start bent by nearly a right angle, which is their greatest load."""
    cell = pt.Bacterium(
        flagella=8, arrangement="symmetric", hook_stiffness=3000, filament={"segments": 20}
    )
    mechanics, dents = dry(cell), []
    for step in range(100):
        advance(mechanics, 1, first=step)
        body = mechanics.positions[: cell.body.particle_count]
        dents.append(cell.body.length / 2 - np.linalg.norm(body[0] - body.mean(axis=0)))
    assert 0.05 < max(dents) < 0.3


def test_a_schedule_ramps_between_its_torques():
    motor = Motor(100, 10, pt.Schedule(times=[20, 24, 50], reverse_ratio=2), key=())
    times = [0, 5, 20, 24, 30, 34, 55, 1e9]
    assert [motor.torque(t) for t in times] == pytest.approx([0, 50, 100, -20, -20, 100, -50, -200])


def test_random_switching_has_its_mean_times_and_needs_no_history():
    program = pt.Switching(run_time=86, tumble_time=14)
    times = np.arange(0, 1e5, 0.5)
    forward = np.array(list(map(Motor(1, 0, program, (1, 0, 0)).torque, times))) > 0
    durations = np.diff(times[1:][np.diff(forward)])
    for own, mean in ((durations[1::2], 86), (durations[::2], 14)):
        assert (own.mean(), own.std()) == pytest.approx((mean, mean), rel=0.13)
    late, other = (Motor(1, 0, program, (1, 0, n)) for n in (0, 1))
    assert [late.torque(t) > 0 for t in times[::-999]] == forward[::-999].tolist()
    assert [other.torque(t) > 0 for t in times[::-999]] != forward[::-999].tolist()


def test_the_default_times_are_those_of_e_coli():
    t0 = 1e-3 * 1e-7**3 / (4.1e-21 * pt.Fluid().viscosity)
    program = pt.Switching()
    assert (program.run_time * t0, program.tumble_time * t0) == pytest.approx(
        (0.86, 0.14), rel=0.01
    )


@pytest.mark.parametrize(
    "species", ["ecoli-swarmer", "subtilis", "typhimurium", "sphaeroides", "lupini"]
)
def test_every_preset_is_built_at_rest(species):
    cell = pt.Bacterium(species=species, torque=0)
    assert cell != pt.Bacterium(torque=0) and pt.Bacterium(**cell.model_dump()) == cell
    mechanics = frozen(cell)
    assert np.abs(forces_at(mechanics, mechanics.positions.copy())).max() < 1e-5


@pytest.mark.parametrize(
    ("build", "named"),
    [
        (lambda: pt.Schedule(times=[5, 3]), "must increase"),
        (lambda: pt.Flagellum(forms=["coiled"]), "semicoiled or curly"),
        (lambda: small_cell(program=[pt.Schedule()] * 3), "program has 3"),
        (lambda: dry(small_cell(torque=1000, program=pt.Switching(reverse_ratio=9))), "crush"),
        (lambda: dry(SHORT_FILAMENT.model_copy(update={"forms": (pt.Form(),)})), "substeps"),
    ],
)
def test_impossible_programs_and_forms_are_refused(build, named):
    with pytest.raises(pt.ParameterError, match=named):
        build()
