"""The fluid's drift and noise, as worked out from a config, against the simulation and theory."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support.cells import SMALL_BODY, small_cell
from support.motions import rigid_cell, track

import peritrich as pt
from peritrich.analysis.conditions import Conditions
from peritrich.analysis.swimming import summarise
from peritrich.io.config import load_config, setup_of
from peritrich.model.setup import Setup
from peritrich.runs.conditions import conditions_of
from peritrich.runs.results import conditions_in

SLIPPING = {"lower": {"slip": True}, "upper": {"slip": True}}
PUSHER = small_cell(flagella=1, torque=600)

pytestmark = pytest.mark.usefixtures("no_pictures")


def run(folder, steps, every, **keys):
    output = {"series_every": every, "trajectory_every": 0}
    config = {"box": [28, 13, 13], "steps": steps, "swimmers": [PUSHER], "output": output}
    return pt.run(config | keys, folder, threads=1)


@pytest.mark.parametrize(
    "keys", [{}, {"acceleration": [4e-3, 0, 0]}, {"walls": SLIPPING}], ids=lambda keys: str(*keys)
)
def test_the_drift_is_the_integral_of_the_fluids_mean_velocity(tmp_path, keys):
    pulled = run(tmp_path, 200, 5, forces=[pt.Load(force=(200, 0, 0))], **keys)
    sim = pt.Simulation(**setup_of(load_config(pulled.config)), threads=1)
    velocities = []
    sim.add_observer(lambda sim: velocities.append(sim.fluid_velocity()[0]))
    sim.run(200)
    moved = sum(velocities) * sim.fluid.collision_time
    assert abs(moved) > 0.04
    # The fluid takes up the load's reaction one step late, which is worth 0.002 here.
    assert conditions_in(pulled)[0].drift[-1, 0] == pytest.approx(moved, abs=0.004)


def test_speed_is_against_the_fluid():
    times = np.arange(0.0, 400, 2)
    series = track(times, lambda time: rigid_cell(shift=np.array([0.02, 0.01, 0]) * time))
    speed = summarise(series, Conditions(drift=np.outer(times, [-0.001, 0.01, 0])))["speed"]
    assert speed.value == pytest.approx(0.021)


def test_the_noise_of_a_body_is_that_of_its_measured_friction():
    """The values are those of docs/validation.md."""
    series = track([0.0], lambda _: rigid_cell(offsets=()))
    (conditions,) = conditions_of(Setup(box=(80, 80, 80), swimmers=[pt.Body()]), [series])
    assert 1 / conditions.diffusivities["distance"] == pytest.approx(1256, rel=0.05)
    assert 1 / conditions.diffusivities["body_angle"] == pytest.approx(52_290, rel=0.05)


def test_rates_do_not_depend_on_how_sparse_the_rows_are(tmp_path):
    dense, sparse = (run(tmp_path / str(every), 800, every).series[0] for every in (10, 400))
    assert abs(np.diff(sparse["bundle_angle"])).min() > np.pi
    for name in ("bundle_angle", "body_angle"):
        assert sparse[name] == pytest.approx(dense[name][::40], rel=0.1)


def test_looks_between_rows_survive_a_stop(tmp_path):
    run(tmp_path / "whole", 200, 200)
    run(tmp_path / "cut", 130, 200)
    pt.resume(tmp_path / "cut", steps=200, threads=1)
    assert len({(tmp_path / name / "series.csv").read_bytes() for name in ("whole", "cut")}) == 1


def test_a_series_of_version_1_keeps_its_columns(tmp_path):
    stored = Path(__file__).parents[1] / "data/run-v1"
    (series,) = pt.resume(shutil.copytree(stored, tmp_path / "run"), steps=30, threads=1).series
    assert series.keys() == pt.read_run(stored).series[0].keys() and len(series["step"]) == 7


def test_passive_swimmers_are_left_out_of_the_means(tmp_path):
    swimmers = [SMALL_BODY, PUSHER, small_cell(flagella=1, torque=0)]
    summary = run(tmp_path, 600, 5, box=[28, 20, 20], swimmers=swimmers).summary
    assert summary["speed"]["value"] is not None
    assert summary["speed"]["averaged_over"] == [20, 30]
    for key in ("speed", "bundle_rate", "body_rate"):
        assert summary[key] == summary["swimmers"][1][key] != summary["swimmers"][2][key]
