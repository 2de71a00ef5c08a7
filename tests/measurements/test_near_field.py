"""What is left of a run's starting flow, and how it is exchanged for a better one."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import gammainc
from support.cells import SMALL_BODY

import peritrich as pt
from peritrich.analysis.flow import MeanFlow, cylindrical_axes
from peritrich.paper import flow_tables, flows, near_field, scaling, stored
from peritrich.stokes import periodic

FLUID = pt.Fluid()


def flow_in(box, velocity=0.0):
    return MeanFlow(np.zeros((*box, 3)) + velocity, FLUID.density, FLUID.viscosity, 20, 1.0)


def test_the_flow_of_a_torque_that_stops_decays_as_its_closed_form():
    box, torque, times = (64, 64, 64), 100.0, np.linspace(10, 30, 201)
    grid, points = np.zeros((*box, 3)), flow_in(box).points
    sources = periodic.as_forces(np.full((1, 3), 32.0), np.zeros((1, 3)), [(torque, 0.0, 0.0)])
    periodic.spread(grid, *sources)
    left = near_field.decayed(periodic.solve(grid, FLUID.viscosity), FLUID, *times[[0, -1]])
    r = np.linalg.norm(points, axis=-1)
    places, r = points[r < 12], r[r < 12, None]
    shares = gammainc(1.5, r**2 / (4 * FLUID.viscosity / FLUID.density * times)).mean(axis=1)
    steady = np.cross((torque, 0, 0), places) / (8 * np.pi * FLUID.viscosity * r**3)
    exact = steady * shares[:, None]
    ours = left[np.linalg.norm(points, axis=-1) < 12]
    assert ours == pytest.approx(exact, abs=0.06 * exact.max())


def test_without_what_is_left_of_its_start_a_flow_is_that_from_rest(tmp_path):
    box, load = (24, 24, 24), pt.Load(force=(400, 0, 0))
    body = SMALL_BODY.model_copy(update={"position": (5.0, 7.0, 15.0)})
    output = {"field_every": 5, "field_start": 60, "field_follows": 0, "trajectory_every": 0}
    config = {"box": box, "steps": 200, "swimmers": [body], "forces": [load], "output": output}
    runs = {
        start: pt.run(config | {"fluid": {"start": start}}, tmp_path / start, threads=1)
        for start in ("rest", "stokes")
    }
    noisy = flow_in(box)
    left = near_field.left_in(runs["stokes"], noisy.points)
    extra = runs["stokes"].fields["velocity"] - runs["rest"].fields["velocity"]
    weights, samples = left / np.vdot(left, left), int(runs["rest"].fields["samples"])
    share = MeanFlow(extra, FLUID.density, FLUID.viscosity, samples, 0.25).weighted(weights)
    assert share.value == pytest.approx(1, abs=3 * np.sqrt(2) * share.error)
    assert share.error < 0.04


def test_a_map_has_the_mean_over_each_ring():
    box, body = (120, 50, 50), np.array([29.0, 0, 0])
    points = flow_in(box).points
    axes = cylindrical_axes(points)
    flow = flow_in(box, points[..., :1] * axes["axial"] + 2 * axes["radial"] - 3 * axes["swirl"])
    found = flows.ring_map(flow, body)
    axial, radial, swirl = np.array(found["flow"])
    assert axial == pytest.approx(np.outer(found["x"] + body[0], np.ones(len(found["rho"]))))
    assert (radial, swirl) == (pytest.approx(2), pytest.approx(-3))


def test_a_wrong_start_is_exchanged_and_an_older_file_stays_as_it_is():
    results = stored.read_results(Path(__file__).parents[2] / "validation/full")
    results = {name: own for name, own in results.items() if not name.startswith("flow-250")}
    true = scaling.near_shells(results, "flow-stroke")
    rings = results["flow-stroke"]["near"]["map"]
    halved = [
        row | {"velocity": row["velocity"] - row["left"] / 2, "left": row["left"] / 2}
        for row in true
    ]
    beyond = halved[-1] | {"distance": 99.0}  # the replay has no such shell
    results["flow-250-1"] = {"shells": [*halved, beyond], "map": rings}
    (ours,) = scaling.large_flows(results).values()
    velocities = [row["velocity"] for row in true]
    assert [row["velocity"] for row in ours["shells"]] == pytest.approx(velocities)
    assert [row["velocity"] for row in halved] != pytest.approx(velocities, rel=0.1)
    tables = flow_tables.tables(results)
    table = tables["The near flow in 250³ point by point"]
    assert [row[-1] for row in table if row[0] == "replayed stroke"] == ["0.0"] * 3
    _, *ratios = tables["The swirl in 250³ over the replay's"]
    assert {float(row[-1].split()[0]) for row in ratios} == {1}

    older = {"shells": halved, "map": {"flow": rings["flow"]}}
    assert scaling.large_flows(results | {"flow-250-1": older}) == {"flow-250-1": older}
