"""Cells in the real fluid, from the config to summary.json."""

import numpy as np
import pytest
from support.cells import small_cell
from support.motions import track

import peritrich as pt
from peritrich.analysis.estimate import missing
from peritrich.analysis.swimming import summarise
from peritrich.measurements.friction import FlagellumFriction


def swim(torque):
    body, filament = pt.Body(diameter=4, length=8, particles_per_ring=24), pt.Flagellum(segments=38)
    cell = pt.Bacterium.ecoli(flagella=1, torque=torque, body=body, filament=filament)
    sim = pt.Simulation(box=(52, 16, 16), swimmers=[cell], threads=1)

    def after_twenty_steps(_):
        sim.run(20)
        return sim.snapshot(fluid=False).swimmers[0]

    return track(np.arange(1.0, 601), after_twenty_steps)


def summary_of(folder, cell, box, seed=1, steps=4000):
    config = {"box": box, "steps": steps, "seed": seed, "swimmers": [cell]}
    return pt.run(config | {"output": {"trajectory_every": 0}}, folder, threads=1).summary


def test_a_small_cell_swims_forward_about_as_stokes_flow_predicts(tmp_path):
    """Another processor gives another trajectory, so the margins must hold for any seed."""
    body = pt.Body(diameter=6, length=14, particles_per_ring=36)
    helix, box = pt.Flagellum(radius=1.5, pitch=12, segments=30), (46, 15, 15)
    # The solver's cell is straight, and on a free hook this one would buckle.
    cell = small_cell(flagella=1, torque=1200, hook_stiffness=2000, body=body, filament=helix)
    found, solved = summary_of(tmp_path, cell, box, steps=8000), pt.predict(cell, box=box)
    speed = found["speed"]["value"]
    assert speed > 5 * found["speed"]["error"]
    # The solver leaves out inertia and the filament's spin, and its body is thinner: all slow it.
    for key in ("bundle_rate", "body_rate"):
        assert 0.55 < found[key]["value"] / solved[key] < 1
    assert found["bundle_rate"]["value"] < 0 < found["body_rate"]["value"]
    expected = solved["speed_ratio"] * abs(found["bundle_rate"]["value"]) * helix.radius
    # This fluid gives 0.8, probably because its filaments slip. The noise of one run is 0.07.
    assert 0.5 < speed / expected < 1.1


@pytest.mark.slow
@pytest.mark.usefixtures("no_pictures")
def test_with_the_motor_off_results_scatter_by_their_errors(tmp_path):
    cell, seeds = small_cell(flagella=1, torque=0), range(1, 61)
    found = [summary_of(tmp_path / str(seed), cell, (28, 14, 14), seed) for seed in seeds]
    for key in ("speed", "bundle_rate", "body_rate"):
        spread = np.sqrt(np.mean([(own[key]["value"] / own[key]["error"]) ** 2 for own in found]))
        print(f"{key}: value / error has a spread of {spread:.2f}")
        assert spread == pytest.approx(1, abs=3 / np.sqrt(2 * len(seeds)))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:box = .* leaves only")
@pytest.mark.usefixtures("no_pictures")
def test_the_force_that_holds_a_turned_flagellum_scatters_by_its_error(tmp_path):
    helix = pt.Flagellum(radius=1.5, pitch=12, segments=16)
    found, settings = [], {"filament": helix, "torques": [20], "box": (20, 14, 14), "steps": 16_000}
    for seed in range(1, 41):
        protocol = FlagellumFriction(seed=seed, between_walls=False, **settings)
        run = pt.run(protocol.plan()["turned-1"], tmp_path / str(seed), threads=1)
        found.append(protocol._holding(run, run.forces[1]["impulse_x"], missing("no floor")))
    ratio = np.mean([own.error for own in found]) / np.std([own.value for own in found], ddof=1)
    print(f"the error is {ratio:.2f} times the scatter")
    assert ratio == pytest.approx(1, abs=3 / np.sqrt(2 * len(found)))


@pytest.mark.slow
def test_a_pusher_swims_body_first_and_its_body_turns_against_the_flagellum():
    series = swim(torque=500)
    result = summarise(series)
    for name, sign in (("speed", 1), ("bundle_rate", -1)):
        assert sign * result[name].value > 3 * result[name].error
    # This small body slowly swings sideways on the free hook, so its rate has no steady mean.
    assert (np.diff(series["body_angle"][::50]) > 0).all()
