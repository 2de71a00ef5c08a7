"""The friction, speed and flow measurements, on made-up data whose answer is known."""

import numpy as np
import pytest
from support.cells import SHORT_FILAMENT, small_cell
from support.motions import rigid_cell, track

import peritrich as pt
from peritrich import theory
from peritrich.analysis.fits import misses_its_data
from peritrich.analysis.flow import MeanFlow
from peritrich.io.config import load_config
from peritrich.measurements.flow import Flow
from peritrich.measurements.friction import FlagellumFriction
from peritrich.measurements.speed import Speed
from peritrich.model.assembly import assemble
from peritrich.plots.poses import Pose
from peritrich.runs.results import Run

CELL = small_cell(flagella=1, torque=300)


def row(label, rate, ratio, bundled=True):
    numbers = {"bundle_rate": -rate, "bundle_rate_error": 1e-9, "speed_error": 1e-4}
    described = {"cell": label, "torque": 500, "radius": 2, "bundled": bundled}
    return described | numbers | {"speed": ratio * rate * 2}


def test_each_model_has_a_line_of_its_own(tmp_path):
    soft = "4 polar, bending_stiffness 4545"
    table = [row("1 polar", 0.03, 0.08), row(soft, 0.05, 0.13), row("4 polar", 0.04, 0.08)]
    table += [row("4 random", 0.02, 0.3, bundled=False)]
    found = Speed(cells=[CELL]).fit({"cells": table}, tmp_path)
    ratio = found.results["speed_ratio"][0]
    assert (ratio.value, ratio.error) == pytest.approx((0.08, 1e-4 / 0.1))
    assert "models.csv" in ratio.reason
    lines = [(line["cells"], line["speed_ratio"]) for line in found.tables["models"]]
    assert lines == [(2, pytest.approx(0.08)), (1, pytest.approx(0.13))]


def test_cells_off_the_line_are_reported(tmp_path):
    table = [row("1 polar", 0.05, 0.07), row("4 polar", 0.05, 0.11)]
    ratio = Speed(cells=[CELL]).fit({"cells": table}, tmp_path).results["speed_ratio"][0]
    assert "misses" in ratio.reason and ratio.error > 0.02


def made_up_run(folder, keys, speed=0.0, rate=-0.05, fields=None):
    """A rigid cell in steady motion, from x = 0."""
    config = load_config(keys)
    times = np.arange(0.0, 1001, 5)
    series = track(
        times, lambda t: rigid_cell(helix_turn=rate * t, shift=np.array([speed * t, 0, 0]))
    )
    series["step"] = times / config.fluid.collision_time
    return Run(folder, config.model_dump(mode="json"), {}, [series], fields or {}, [], [])


@pytest.mark.parametrize(
    ("change", "models"),
    [
        ({"torque": 200}, 1),
        ({"torque": -300}, 2),
        ({"hook_stiffness": 10}, 2),
        ({"filament": SHORT_FILAMENT.model_copy(update={"handedness": "right"})}, 2),
    ],
)
def test_only_cells_of_one_model_are_pooled_and_the_recoil_is_added(tmp_path, change, models):
    speed = Speed(box=(40, 14, 14), cells=[CELL, CELL.model_copy(update=change)])
    runs = {name: made_up_run(tmp_path, keys, 0.004) for name, keys in speed.plan().items()}
    found = speed.conclude(runs, tmp_path)
    assert len(found.tables["models"]) == models
    recoil = 10 * CELL.particle_count / (10 * 40 * 14 * 14)
    assert found.results["speed_ratio"][0].value == pytest.approx(0.08 * (1 + recoil), rel=0.003)


def test_random_cells_share_their_anchors_across_torques_but_not_their_noise():
    cells = [small_cell(flagella=3, arrangement="random", torque=t) for t in (100, 200, 100)]
    configs = [load_config(keys) for keys in Speed(box=(44, 40, 40), cells=cells).plan().values()]

    def anchors(cell, seed):
        return [contour[0] for contour in assemble(cell, seed, 0).contours]

    weak, strong, repeat = (anchors(config.swimmers[0], config.seed) for config in configs)
    assert weak == strong == anchors(cells[0], configs[0].seed) != repeat
    assert len({config.seed for config in configs}) == 3


def conclude_flow(folder, monkeypatch, torques):
    """A force of 15 and the two torques act 14 apart, well off the centre of mass."""
    box, samples = (48, 32, 32), 20_000
    flow = Flow(box=box, steps=20_000, cell=CELL)
    body, bundle = np.array([2.25, 0, 0]), np.array([-11.75, 0, 0])
    along = np.array([1.0, 0, 0])
    pose = Pose(body + np.outer([-4, 4], along), (bundle + np.outer([-5, 5], along),))
    monkeypatch.setattr("peritrich.measurements.flow.read_poses", lambda _: {20_000: [pose]})

    points = MeanFlow(np.zeros((*box, 3)), 1, 1, 1, 1).points
    velocity = np.random.default_rng(1).normal(0, (10 * samples) ** -0.5, points.shape)
    shared = {"viscosity": flow.fluid.viscosity, "box": box}
    for place, force, torque in zip((body, bundle), (15, -15), torques, strict=True):
        velocity += theory.stokeslet(points - place, force=force * along, **shared)
        velocity += theory.rotlet(points - place, torque=torque * along, **shared)
    fields = {"velocity": velocity, "density": np.full(box, 10.0), "samples": np.array(samples)}
    run = made_up_run(folder, flow.plan()["held"], fields=fields)
    found = flow.conclude({"held": run}, folder)
    return {key: estimate for key, (estimate, _) in found.results.items()}


def test_the_flow_gives_back_its_dipoles(tmp_path, monkeypatch):
    found = conclude_flow(tmp_path, monkeypatch, (300, -300))
    known = {"force": 15, "force_dipole": 15 * 14, "torque": 300, "rotlet_dipole": 300 * 14}
    for key, value in known.items():
        assert found[key].value == pytest.approx(value, rel=0.05)
        assert found[key].reason is None and found[key].span == (500, 1000)


def test_a_flow_that_is_no_dipole_is_reported(tmp_path, monkeypatch):
    found = conclude_flow(tmp_path, monkeypatch, (500, -100))
    assert "misses" in found["torque"].reason and found["torque"].error > 100
    assert found["force"].reason is None


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"settling_steps": 10**6}, "settling_steps"),
        ({"cell": {"position": (1, 2, 3)}}, "position"),
    ],
)
def test_a_setting_that_cannot_be_used_is_named(settings, named):
    with pytest.warns(pt.PeritrichWarning, match=named):
        Flow(**settings).plan()


def test_a_friction_that_grows_with_the_torque_does_not_blur_the_coupling(tmp_path):
    rates, error = np.array([0.02, 0.04, 0.08]), 1e-6
    turned = [
        {"torque": 1e4 * rate * (1 + 3 * rate), "rate": rate, "rate_error": error}
        | {"trap_force": 400 * rate, "trap_force_error": 0.5, "reason": None}
        for rate in rates
    ]
    pulled = {"force": 50, "speed": 0.05, "speed_error": 0.002, "reason": None}
    pulled |= {"trap_torque": 20, "trap_torque_error": 0.6}
    found = FlagellumFriction().fit({"pulled": [pulled], "turned": turned}, tmp_path).results
    assert misses_its_data(found["rotational"][0]) and not misses_its_data(found["coupling"][0])
    errors = {"turned": 0.5 / np.linalg.norm(rates), "pulled": np.hypot(0.6, 400 * 0.002) / 0.05}
    for way, expected in errors.items():
        coupling = found[f"coupling_{way}"][0]
        assert (coupling.value, coupling.error) == pytest.approx((-400, expected), rel=1e-4)
