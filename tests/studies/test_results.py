"""The motors' and the track's results, and the tables that pandas gets."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support.cells import small_cell

import peritrich as pt
from peritrich.analysis import track
from peritrich.analysis.tracking import SwimTracker, _in_bundle
from peritrich.stokes.shell import shell_of

DATA = Path(__file__).parents[1] / "data"
RESULTS = ("motor_rate", "power", "efficiency")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A cell with unequal motors, far from a body and a cell that has fewer flagella."""
    swimmers = [
        small_cell(torque=(60, -30), arrangement="symmetric", position=(0, 0, 0)),
        small_cell(flagella=1, torque=60, position=(0, 500, 0)),
        pt.Body(diameter=3, length=5, position=(0, 0, 500)),
    ]
    config = {"fluid": pt.Stokes(), "swimmers": swimmers, "steps": "600 t0"}
    config["output"] = {"series_every": 10, "trajectory_every": 0}
    return pt.run(config, tmp_path_factory.mktemp("run"), threads=1)


@pytest.mark.parametrize("flagella", [1, 2])
def test_the_motors_work_is_what_the_fluid_dissipates(flagella):
    """Looks are so far apart that a lone flagellum makes half a turn against its body."""
    cell = small_cell(flagella=flagella, torque=60, arrangement="symmetric")
    simulation = pt.Simulation(fluid=pt.Stokes(interval=0.5), swimmers=[cell], threads=1)
    simulation.run(200)
    tracker, powers = SwimTracker(), []
    tracker.follow(simulation.snapshot().swimmers[0])
    for _ in range(40):
        for _ in range(10):
            simulation.run(1)
            powers.append(dissipation(simulation))
        row = tracker.sample(simulation.snapshot().swimmers[0])
    assert row["work"] / 200 == pytest.approx(np.mean(powers), rel=0.02)


def dissipation(simulation):
    """The beads' forces and torques on the fluid, times the rates of the parts that they are on."""
    places, forces, torques = simulation._system.sources()
    state = simulation.snapshot().swimmers[0]
    size, total, bead = len(state.body), 0.0, 0
    x, v = (
        own[size:].reshape(len(state.flagella), 5, -1, 3)[:, 1:]
        for own in (state.positions, state.velocities)
    )
    for corners, rates in zip(x, v, strict=True):
        own = slice(bead, bead + corners.shape[1])
        spin = np.cross(corners - corners.mean(axis=0), rates).sum(axis=0)
        total += np.vdot(forces[own], rates.mean(axis=0)) + np.vdot(torques[own], spin)
        bead += -(-corners.shape[1] // 8) * 8
    rigid = np.linalg.lstsq(np.c_[state.body, np.ones(size)], state.velocities[:size])[0]
    return total + np.vdot(forces[bead:], places[bead:] @ rigid[:3] + rigid[3])


def test_motor_rate_power_and_efficiency(run):
    own = {
        key: entry["value"] for key, entry in run.summary["swimmers"][1].items() if "value" in entry
    }
    assert own["motor_rate"] == pytest.approx(own["bundle_rate"] - own["body_rate"])
    assert 0.7 < own["power"] / (60 * -own["motor_rate"]) < 1.1
    drag = pt.Stokes().viscosity * shell_of(4, 8).drag[3, 3]
    assert own["efficiency"] == pytest.approx(drag * own["speed"] ** 2 / own["power"], rel=0.03)
    assert run.summary["power"]["si_unit"] == "W"
    assert all("needs both" in run.summary["swimmers"][2][key]["reason"] for key in RESULTS)


def test_each_flagellum_has_its_own_rate(run):
    frame = run.to_pandas("flagella")
    assert frame[["swimmer", "flagellum"]].values.tolist() == [[0, 0], [0, 1], [1, 0]]
    assert frame["rate"][0] < 0 < frame["rate"][1] < -frame["rate"][0]
    mean = run.summary["swimmers"][0]["bundle_rate"]["value"]
    assert frame["rate"][:2].mean() == pytest.approx(mean)
    assert frame["in_bundle"][:2].tolist() == [0, 0] and "two flagella" in frame["reason"][2]


def test_the_bundle_is_the_largest_group_of_linked_flagella():
    places = np.array([0.0, 20, 22, 24, 1, 50])
    assert _in_bundle(abs(places[:, None] - places)) == [0, 1, 1, 1, 0, 0]


def series_of(times, places, spin):
    zeros = 0 * times
    columns = {"time": times, "body_angle": spin * times, "bundle_width": zeros * np.nan}
    others = dict.fromkeys(("distance", "bundle_angle", "wobble_angle"), zeros)
    return columns | others | dict(zip("xyz", places, strict=True))


@pytest.mark.parametrize("radius", [200, 1e9])
def test_curvature_is_the_circles_and_not_the_wobbles(radius):
    times = np.arange(0, 9000.0, 5)
    along, wobble = 0.02 * times / radius, 0.013 * times
    out = radius + 2 * np.cos(wobble)
    series = series_of(times, [out * np.cos(along), out * np.sin(along), 2 * np.sin(wobble)], 0.013)
    found = track.summarise(series)["track_curvature"]
    assert found.value == pytest.approx(1 / radius, abs=1e-4)
    short = {name: values[:200] for name, values in series.items()}
    assert "turns" in track.summarise(short)["track_curvature"].reason


def test_the_mean_squared_displacement_of_a_drifting_random_walk():
    times, generator, scores = np.arange(0, 4000.0, 2), np.random.default_rng(3), []
    for _ in range(20):
        places = generator.normal([[0.1], [0], [0]], 1, (3, len(times))).cumsum(axis=1)
        for lag, mean in track.mean_squared_displacement(series_of(times, places, 0)):
            if lag < 100:
                scores.append((mean.value - 1.5 * lag - (0.05 * lag) ** 2) / mean.error)
    assert 0.7 < np.sqrt(np.mean(np.square(scores))) < 1.3


def test_tables_in_si_units(run):
    plain, si = run.to_pandas(), run.to_pandas(si=True)
    assert np.array_equal(plain[plain["swimmer"] == 1]["x"], run.series[1]["x"])
    assert np.allclose(si["y"], 1e-7 * plain["y"], rtol=1e-12, atol=0)
    assert si["time"].max() == pytest.approx(600 * 35.4e-6, rel=0.01)
    assert si["ahead_x"].equals(plain["ahead_x"]) and si["step"].equals(plain["step"])
    assert (si.attrs["units"]["work"], si.attrs["units"]["flagellum_1_angle"]) == ("J", "rad")
    power = run.summary["swimmers"][1]["power"]["si_value"]
    assert run.to_pandas("results", si=True)["power"][1] == pytest.approx(power, rel=1e-9, abs=0)
    assert run.to_pandas("msd", si=True).attrs["units"]["msd"] == "m^2"
    for name in ("forces", "serie"):
        with pytest.raises(pt.ParameterError, match=name[:5]):
            run.to_pandas(name)
    loads = pt.read_run(DATA / "pooled-measurement-v1").to_pandas(si=True)
    assert loads.attrs["units"]["force"] == "N" and len(loads) == 3


def test_a_series_without_the_newer_columns_goes_on(tmp_path):
    folder = shutil.copytree(DATA / "stokes-run-v1", tmp_path / "old")
    summary = pt.resume(folder, steps=600, threads=1).summary
    assert summary["motor_rate"]["value"] is not None
    for entry in (summary["power"], summary["swimmers"][0]["flagella"][0]["rate"]):
        assert entry["value"] is None and "earlier release" in entry["reason"]
