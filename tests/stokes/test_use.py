"""The Stokes fluid through the same calls, files and commands as the MPC fluid."""

import copy
import shutil
import signal
import subprocess
import time
import tomllib
from pathlib import Path

import gsd.hoomd
import numpy as np
import pytest
from support.cells import SMALL_BODY, small_cell
from support.runs import COMMAND, assert_same_output
from support.states import fingerprint

import peritrich as pt
from peritrich.io.config import load_config

STORED = Path(__file__).parents[1] / "data/stokes-run-v1"
CONFIG = tomllib.loads("""
steps = 400

[fluid]
kind = "stokes"
filament_radius = "20 nm"

[[swimmers]]
flagella = 2
torque = 100
body = { diameter = 3, length = 5, particles_per_ring = 18 }
filament = { segments = 16, radius = 1, pitch = 10, bending_stiffness = 2000 }

[output]
series_every = 5
trajectory_every = 100
field_every = 10
field_box = [12, 8, 8]
checkpoint_seconds = 0.02
""")


def crowd(threads=1, **settings):
    cells = [small_cell(flagella=3, torque=200, program=pt.Switching(run_time=9, tumble_time=3))]
    return pt.Simulation(fluid=pt.Stokes(), swimmers=cells * 3, threads=threads, **settings)


@pytest.mark.parametrize("walls", [None, pt.Floor()])
def test_threads_calls_and_restarts_leave_the_bits_alone(tmp_path, walls):
    whole, pieces = crowd(walls=walls), crowd(threads=3, walls=walls)
    whole.run(60)
    pieces.add_observer(lambda sim: sim.flow_at([(0, 0, 1)]), every=7)
    pieces.run(25)
    pieces.save(tmp_path / "cells.ckpt")
    loaded, points = pt.Simulation.load(tmp_path / "cells.ckpt", threads=2), [(1, 2, 3)]
    assert np.array_equal(loaded.flow_at(points), pieces.flow_at(points))
    for sim in (copy.copy(pieces), pieces, loaded):
        sim.run(35)
        assert fingerprint(sim) == fingerprint(whole)
    assert whole.time == 60 * whole.interval and whole.box is None


def test_slow_steps_hand_back_to_python_early_with_the_same_bits():
    cell = small_cell(torque=200)
    early, plain = (
        pt.Simulation(fluid=pt.Stokes(), swimmers=[cell], substeps=150, threads=1) for _ in range(2)
    )
    early._system.advance(20, None)
    assert early.step == 1
    early.run(2)
    for _ in range(3):
        plain.run(1)
    assert fingerprint(early) == fingerprint(plain)


def test_a_step_that_creeps_is_given_up_but_not_one_that_was_cut_fine(monkeypatch):
    sim = pt.Simulation(fluid=pt.Stokes(), swimmers=[small_cell()], substeps=2500, threads=1)
    sim.run(1)
    monkeypatch.setattr("peritrich.simulation.stokes_system._LEAST_PROGRESS", 2500)
    with pytest.raises(pt.InstabilityError, match="step 2 has no solution"):
        sim.run(1)


def test_a_snapshot_has_the_particles_of_the_mpc_cell():
    cell = small_cell(position=(16, 8, 8), direction=(1, 0.1, 0))
    ours = pt.Simulation(fluid=pt.Stokes(), swimmers=[cell])
    theirs = pt.Simulation((40, 20, 20), swimmers=[cell])
    ours.run(5)
    np.testing.assert_allclose(
        ours.snapshot().solute.positions, theirs.snapshot().solute.positions, atol=1e-8
    )
    assert np.array_equal(ours.bonds, theirs.bonds) and not len(ours.snapshot().fluid.masses)


def test_a_stiff_trap_gets_a_short_step_and_takes_up_a_users_force():
    trap = pt.Trap(stiffness=5000)
    sim = pt.Simulation(fluid=pt.Stokes(), swimmers=[SMALL_BODY], forces=[trap], threads=1)
    sim.add_force(lambda state: np.tile((0, 0.5, 0), (len(state.solute.masses), 1)))
    sim.run(60)
    before, total = sim.impulses[0, 0, 1], 0.5 * SMALL_BODY.particle_count
    sim.run(1)
    assert (sim.impulses[0, 0, 1] - before) / sim.interval == pytest.approx(-total, rel=1e-3)
    assert sim.snapshot().solute.positions[:, 1].mean() == pytest.approx(total / 5000, rel=1e-3)


def test_the_mpc_fluid_has_a_flow_at_any_point_too():
    sim = pt.Simulation((8, 8, 16), threads=1)
    places = sim.snapshot().fluid.positions
    sim.set_fluid(places, np.outer(np.sin(np.pi * places[:, 2] / 8), (0.3, 0, 0)))
    flows = sim.flow_at([(1, 2, 4), (-3, 20, -4), (5.5, 1, 8)])
    np.testing.assert_allclose(flows, np.outer([0.3, -0.3, 0], (1, 0, 0)), atol=0.03)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"box": [40, 40, 40]}, "no box"),
        ({"walls": {"kind": "slit"}}, "Slit"),
        ({"acceleration": [1, 0, 0]}, "acceleration"),
        ({"swimmers": []}, "swimmers is empty"),
        ({"swimmers": [{"body": {"bond_stiffness": 5}}]}, "bond_stiffness"),
        ({"swimmers": [{"position": [0, 0, 2]}], "walls": {}, "output": {}}, "touches a wall"),
        ({"fluid": {"kind": "stokes", "density": 5}}, "fluid.density"),
        ({"fluid": {"kind": "stokes", "filament_radius": 1}}, "filament_radius"),
        ({"fluid": {"kind": "stoks"}}, "stokes"),
        ({"fluid": {}}, "box is missing"),
        ({"fluid": {}, "box": [40, 40, 40], "walls": {"kind": "floor"}}, "Floor"),
        ({"output": {"profile_every": 5}}, "profile_every"),
        ({"output": {"field_every": 5}}, "field_box"),
        ({"walls": {"slip": True}}, "field_box"),
        (
            {
                "fluid": {"kind": "stokes", "interval": 2},
                "forces": [{"kind": "trap", "stiffness": 1e4}],
            },
            "stiffness",
        ),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(tmp_path, changes, named):
    with pytest.raises(pt.ParameterError, match=named):
        pt.run(CONFIG | changes, tmp_path / "out")
    assert not any(tmp_path.iterdir())


def test_calls_without_meaning_are_refused_by_name():
    sim = pt.Simulation(fluid=pt.Stokes(), swimmers=[SMALL_BODY], walls=pt.Floor())
    for named, call in {
        "fluid_field": sim.fluid_field,
        "set_fluid": lambda: sim.set_fluid([(0, 0, 1)], [(0, 0, 0)]),
        "behind a wall": lambda: sim.flow_at([(0, 0, -1)]),
        "viscosity": lambda: pt.measure("viscosity", {"fluid": pt.Stokes()}),
        "no box": lambda: pt.measure("speed", {"fluid": pt.Stokes(), "box": [99, 40, 40]}),
    }.items():
        with pytest.raises(pt.ParameterError, match=named):
            call()


@pytest.mark.parametrize("torque", [50, 230, 1000])
def test_a_second_is_a_second_and_keeps_few_frames(torque):
    config = load_config({"fluid": pt.Stokes(), "steps": "1 s", "swimmers": [{"torque": torque}]})
    assert config.steps * config.interval * 35.43e-6 == pytest.approx(1, rel=2e-3)
    assert 60 < config.steps / config.output.trajectory_every < 80
    assert load_config(config.model_dump(mode="json")) == config


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return pt.run(CONFIG, tmp_path_factory.mktemp("whole"), threads=1)


def test_a_run_has_its_results_trajectory_and_report(whole):
    speed, bundle, body = (whole.summary[key] for key in ("speed", "bundle_rate", "body_rate"))
    assert speed["value"] > 0 > bundle["value"] and body["value"] > 0
    assert 0.005 * speed["value"] <= speed["error"] < 0.2 * speed["value"]
    with gsd.hoomd.open(whole.folder / "trajectory.gsd") as frames:
        last = frames[-1]
    assert (np.abs(last.particles.position) < last.configuration.box[:3] / 2).all()
    centre = [whole.series[0][axis][-1] for axis in "xyz"]
    np.testing.assert_allclose(last.particles.position.mean(axis=0), centre, atol=1e-4)
    assert "data:image/gif" in pt.report(whole.folder).read_text(encoding="utf-8")


@pytest.mark.usefixtures("no_pictures")
def test_a_killed_run_resumes_to_the_same_bits(tmp_path):
    folder = tmp_path / "killed"
    pt.run(CONFIG | {"steps": 10**6}, folder, threads=1, walltime=1e-3)
    for threads in ("1", "2"):
        command = [*COMMAND, "resume", folder, "--threads", threads]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                assert any(line.startswith("step") for line in process.stderr)
                time.sleep(0.2)
            finally:
                process.kill()
        assert process.returncode == -signal.SIGKILL
    steps = int(pt.read_run(folder).series[0]["step"][-1]) + 40
    pt.resume(folder, steps=steps, threads=1)
    assert_same_output(pt.run(CONFIG | {"steps": steps}, tmp_path / "w", threads=1).folder, folder)


def test_a_stored_run_goes_on(whole, tmp_path):
    """Its checkpoint has version 2. Never make it again."""
    seen = []
    folder = shutil.copytree(STORED, tmp_path / "run")
    run = pt.resume(folder, steps=400, threads=1, progress=lambda step, _: seen.append(step))
    assert seen[0] == 101
    for column in ("distance", "bundle_angle", "body_angle"):
        assert run.series[0][column][-1] == pytest.approx(whole.series[0][column][-1], rel=0.02)


@pytest.mark.usefixtures("no_pictures")
def test_the_speed_and_the_flow_are_measured(tmp_path):
    cells = [small_cell(flagella=1, torque=torque) for torque in (50, 100)]
    settings = {"fluid": pt.Stokes(), "steps": "400 t0"}
    ratio = pt.measure("speed", settings | {"cells": cells}, tmp_path / "speed", threads=1)
    assert 0.02 < ratio.summary["speed_ratio"]["value"] < 0.2
    settings |= {"cell": cells[1], "box": (48, 40, 40)}
    flow = pt.measure("flow", settings, tmp_path / "flow", threads=1).summary
    # The body turns against the flagellum, and so its friction tells the torque on the fluid.
    body = pt.theory.body_resistance(diameter=4, length=8, viscosity=pt.Stokes().viscosity)
    expected = body.rotational * flow["body_rate"]["value"]
    assert flow["torque"]["value"] == pytest.approx(expected, rel=0.25)
    assert flow["force"]["value"] > 0
