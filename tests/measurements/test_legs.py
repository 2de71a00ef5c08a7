"""A piece that is stopped, and goes on without its checkpoint."""

import json
import shutil
import signal
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation
from support.cells import small_cell
from support.folders import contents_of

import peritrich as pt
from peritrich.cli import main
from peritrich.io.config import load_config
from peritrich.io.folder import read_record
from peritrich.model import starts
from peritrich.model.assembly import assemble
from peritrich.paper import catalogue, cells, evidence, legs, pieces, stored, swims
from peritrich.runs.results import read_run

DATA = Path(__file__).parents[1] / "data"
STORED = Path(__file__).parents[2] / "validation/full"
NAME, INTERVAL, TIME, RESTART = "mpc-single-1000", 0.25, 400, 30.0


@pytest.fixture
def tiny():
    """A small cell takes the place of the paper's. Without noise, it has only one right speed."""

    def plan(seed, _):
        output = {"trajectory_every": "20 t0", "series_every": "1 t0"}
        cell = small_cell(flagella=1, torque=250, hook_stiffness=300)
        keys = {"fluid": pt.Stokes(interval=INTERVAL), "steps": f"{TIME} t0", "output": output}
        return {"": keys | {"seed": seed, "swimmers": [cell]}}

    piece = replace(catalogue.PIECES[NAME], plan=plan)
    assert piece.portable and piece.reduce is cells.with_shape
    with (
        patch.dict(catalogue.PIECES, {NAME: piece}, clear=True),
        patch.object(swims, "RESTART", RESTART),
    ):
        yield


def swim(folder, stop_after=None, **keys):
    """It is stopped between ``stop_after`` and twice that, in t0 of the run under way."""

    def progress(step, _):
        if stop_after is not None and step * INTERVAL >= stop_after:
            signal.raise_signal(signal.SIGTERM)

    with patch.object(pieces, "drawings_of", return_value={}):
        return pt.reproduce("full", folder, threads=1, progress=progress, **keys)


def test_a_swim_in_three_legs_has_the_results_of_one_run(tmp_path, tiny):
    whole, parts = tmp_path / "whole", tmp_path / "parts"
    swim(whole)
    for count in (1, 2):
        assert swim(parts, 50, portable=True).summary["files"] == [f"{NAME}.legs.json"]
        assert len(legs.read_legs(parts, NAME)) == count
        shutil.rmtree(parts / "runs")
    assert swim(parts).summary["run"]["status"] == "finished"
    assert not legs.file_of(parts, NAME).exists()

    one, three = (stored.read_results(folder)[NAME] for folder in (whole, parts))
    assert (one["legs"], three["legs"]) == (1, 3)
    assert (len(one["joints"]), len(three["joints"])) == (0, 2)
    for key in ("speed", "bundle_rate", "body_rate", "length"):
        assert three[key][0] == pytest.approx(one[key][0], rel=0.01)
    assert three["swum"] >= three["length"][0] and three["averaged_over"][1] > TIME
    assert three["averaged_over"] == pytest.approx(one["averaged_over"], rel=0.02)
    made = json.loads((parts / f"{NAME}.json").read_text())["runs"].values()
    assert len({run["seed"] for run in made}) == 3
    simulated = sum(run["steps"] for run in made) * INTERVAL
    assert simulated - 2 * RESTART == pytest.approx(three["averaged_over"][1], abs=3)
    assert evidence.tables({NAME: three})["Cells in the MPC fluid"][1][4].endswith("in 3 legs")


def test_a_leg_whose_checkpoint_is_still_there_goes_on_exactly(tmp_path, tiny):
    for stop_after in (50, 120):
        swim(tmp_path / "stopped", stop_after, portable=True)
        (leg,) = legs.read_legs(tmp_path / "stopped", NAME)
        assert leg.swim.duration >= stop_after - 1
    for name in ("stopped", "whole"):
        swim(tmp_path / name)
    first, second = (
        (tmp_path / name / f"{NAME}.json").read_text() for name in ("stopped", "whole")
    )
    assert first == second


def test_an_older_checkpoint_does_not_replace_a_longer_leg(tmp_path, tiny):
    here, there = tmp_path / "here", tmp_path / "there"
    swim(here, 10)
    swim(there, 100, portable=True)
    shutil.copy(legs.file_of(there, NAME), here)
    swim(here, 50, portable=True)
    first, _ = legs.read_legs(here, NAME)
    assert first.made == legs.read_legs(there, NAME)[0].made


def test_no_leg_is_kept_unasked_or_if_it_is_too_short(tmp_path, tiny, caplog):
    swim(tmp_path, 2, portable=True)
    assert "is not portable" in caplog.text
    swim(tmp_path, 50)
    assert not legs.file_of(tmp_path, NAME).exists()


def test_legs_are_joined_without_their_restarts_and_without_a_jump():
    def leg(duration, speed, width, gap, depth):
        times = np.arange(duration + 1.0)
        moved = np.maximum(times - swims.RESTART, 0) * speed
        series = {"time": times, "distance": moved, "bundle_width": np.full(len(times), width)}
        return swims.Swim(series, {"time": times[::100]}, gap, depth, f"gap {gap}")

    both = swims.joined(leg(1500, 0.01, 1.0, 9.0, 0.1), leg(3500, 0.02, 2.0, 4.0, -0.2))
    assert both.series["time"].tolist() == list(range(4501))
    assert both.sizes["time"].tolist() == list(range(0, 4501, 100))
    speeds = np.repeat([0, 0.01, 0.02], [500, 1000, 3000])
    assert np.diff(both.series["distance"]) == pytest.approx(speeds)
    assert both.series["bundle_width"].tolist() == [1.0] * 1501 + [2.0] * 3000
    assert both[2:] == (4.0, 0.1, "gap 9.0", 2, (1500.0,))


def test_a_step_at_a_joint_shows_in_the_results_and_in_their_table(tmp_path, tiny):
    """The same run twice, but the first time as if it had swum at half the speed."""
    swim(tmp_path)
    run = read_run(tmp_path / "runs" / NAME)
    course = swims.swim_of(run)
    slow = course._replace(series=course.series | {"distance": course.series["distance"] / 2})
    with patch.object(cells, "BESIDE_A_JOINT", 100.0):
        found = cells.swimming_of(run, earlier=slow)
    (joint,) = found["joints"]
    times, distances = course.series["time"], course.series["distance"]
    moved = np.diff(np.interp([RESTART, RESTART + 100], times, distances))[0]
    assert joint["after"]["speed"][0] == pytest.approx(moved / 100, rel=1e-4)
    _, row = evidence.tables({NAME: found})["Across the joints of legs"]
    assert row[:3] == ["single", "1000", f"{course.duration:.0f}"]
    assert [float(own.split()[0]) for own in row[3:]] == pytest.approx([2, 1, 1], rel=0.03)


@pytest.mark.parametrize(
    ("name", "gap", "box"),
    [("mpc-random8a-1000", 16.1, (112, 40, 40)), ("mpc-random4a-500", 16.0, (136, 64, 64))],
)
def test_a_later_leg_keeps_the_cell_and_a_roomy_box_and_plans_only_the_rest(name, gap, box):
    results, piece = stored.read_results(STORED), catalogue.PIECES[name]
    first = pieces.configs_of(piece, 1, results)[""]
    shape = results["mpc-random4a-750"]["shape"] | {
        "cell": json.dumps(first.swimmers[0].model_dump(mode="json", exclude={"start_from"})),
        "frames": first.swimmers[0].start_from.frames,
    }
    course = swims.Swim({"time": np.array([0, 3000.0])}, {}, gap, 0.0, None)
    begun = [legs.Leg({"box": [112, 40, 40]}, course, shape)]
    (keys,) = legs.continued(piece, begun).plan(1, results).values()
    second = load_config(keys)
    before, after = (own.swimmers[0].model_dump(exclude={"start_from"}) for own in (first, second))
    assert before == after and second.swimmers[0].start_from.source == shape["source"]
    assert (second.box, second.fluid, second.output) == (box, first.fluid, first.output)
    assert second.steps == first.steps - (3000 - 500) * 20 and second.seed != first.seed


def test_a_leg_starts_with_every_particle_where_the_last_one_left_it(tmp_path):
    cell = small_cell(flagella=2, torque=100)
    keys = {"box": (28, 18, 18), "swimmers": [cell], "steps": 200}
    run = pt.run(keys | {"output": {"trajectory_every": 50}}, tmp_path / "first", threads=1)
    with patch.object(swims, "RESTART", 1.0):
        assert legs.keep(tmp_path, NAME, [], run)
    (leg,) = legs.read_legs(tmp_path, NAME)

    def spacings(simulation):
        return pdist(simulation.snapshot(fluid=False).swimmers[0].positions)

    def started_from(source, **keys):
        return spacings(pt.Simulation(swimmers=[pt.Bacterium(start_from=source)], **keys))

    left = spacings(pt.Simulation.load(max(run.folder.glob("checkpoint-*.h5")), threads=1))
    mpc, stokes = {"box": (28, 18, 18), "threads": 1}, {"fluid": pt.Stokes(), "threads": 1}
    assert abs(started_from(leg.shape, **mpc) - left).max() < 1e-5
    assert abs(started_from(run, **mpc) - left).max() > 0.02
    assert "particles" not in cells.last_shape(run)
    # The Stokes fluid's rigid parts cannot keep a dent.
    assert np.array_equal(started_from(leg.shape, **stokes), started_from(run, **stokes))
    with pytest.raises(pt.ParameterError, match="damaged"):
        pt.Bacterium(start_from=leg.shape | {"particles": "AAAAAA=="})


def test_a_cell_that_nears_its_images_swims_on_in_a_wider_box(tmp_path):
    """Wherever the job is stopped, the leg ends at the first frame that is late enough to keep."""

    def plan(seed, _):
        keys = {"box": (28, 18, 18), "swimmers": [small_cell(flagella=2, torque=100)]}
        output = {"trajectory_every": 15, "series_every": 10}
        return {"": keys | {"steps": 60, "seed": seed, "output": output}}

    piece = replace(catalogue.PIECES[NAME], plan=plan)
    whole, stopped = tmp_path / "whole", tmp_path / "stopped"
    with (
        patch.dict(catalogue.PIECES, {NAME: piece}, clear=True),
        patch.object(swims, "RESTART", 0.7),  # 14 steps, and the next row is at 20
        patch.object(cells, "steps_for_own_length", return_value=None),
    ):
        assert swim(stopped, stop_after=0).summary["run"]["reason"] == "SIGTERM"
        for folder in (whole, stopped):
            assert swim(folder).summary["run"]["status"] == "finished"
    one, other = (json.loads((own / f"{NAME}.json").read_text()) for own in (whole, stopped))
    made = [(run["box"], run["steps"]) for run in one["runs"].values()]
    assert made == [([28, 18, 18], 30), ([52, 42, 42], 44)] and one == other
    gaps = [swims.swim_of(read_run(run)).image_gap for run in sorted(whole.glob("runs/*"))]
    assert gaps[0] < 16 < gaps[1] and not legs.file_of(whole, NAME).exists()


def splayed_shape():
    """The paper's cell, with each flagellum turned 35° away from the body's axis."""
    cell = pt.Bacterium(start_from=stored.read_results(STORED)["bundle-symmetric"]["shape"])
    frames = starts.unpacked(cell)
    for contour, normals in frames.swapaxes(0, 1):
        hinge = np.cross([-1, 0, 0], root := contour[0].copy())
        turn = Rotation.from_rotvec(35 * hinge / np.linalg.norm(hinge), degrees=True)
        contour[:], normals[:] = root + turn.apply(contour - root), turn.apply(normals)
    return starts.Shape._packed("splayed", cell, frames).model_dump()


@pytest.mark.parametrize("shape_is_from", ["a leg", "another piece"])
def test_flagella_that_have_parted_get_a_box_that_they_can_turn_in(tmp_path, shape_is_from):
    name, shape = "mpc-symmetric-500", splayed_shape()
    piece, results = catalogue.PIECES[name], {"mpc-symmetric-1000": {"shape": shape}}
    if shape_is_from == "a leg":
        course = swims.Swim({"time": np.array([0, 3000.0])}, {}, 20.0, 0.0, None)
        begun = [legs.Leg({"box": [112, 56, 56]}, course, shape)]
        piece, results = legs.continued(piece, begun), {}
    (config,) = pieces.configs_of(piece, 1, results).values()
    assembly = assemble(config.swimmers[0], 0, 0)
    points = assembly.positions @ assembly.upright.T
    rolls = (Rotation.from_euler("x", angle, degrees=True) for angle in range(0, 180, 2))
    widest = np.max([np.ptp(roll.apply(points), axis=0) for roll in rolls], axis=0)
    assert widest[1] > 56 and config.box[0] == 112
    assert (config.box - widest)[1:] == pytest.approx([8, 8], abs=1.5)

    pt.reproduce("full", tmp_path, pieces=name, start=False)
    # A run that was laid out in another box keeps it, unless it could never start there.
    for earlier, now in (((112, 120, 120),) * 2, (catalogue.WIDE, config.box)):
        path = tmp_path / "runs" / f"wide-{earlier[1]}"
        for own in (load_config(config.model_dump() | {"box": earlier}), config):
            pieces._lay_out(tmp_path, path, own, piece.replanned)
        assert tuple(read_record(path)["config"]["box"]) == now


@pytest.mark.parametrize(("version", "rate"), [(1, 0.028), (2, 0.074)])
def test_stored_legs_go_on_and_only_overwrite_replaces_them(tmp_path, tiny, capsys, version, rate):
    """Never make those folders again."""
    folder = shutil.copytree(DATA / f"legs-v{version}", tmp_path / "full")
    command = ["peritrich", "reproduce", "--scale", "full", "--out", str(folder), "--dry-run"]
    with patch("sys.argv", command), pytest.raises(SystemExit):
        main()
    assert f"{legs.read_legs(folder, NAME)[0].swim.duration:.0f} t0 are" in capsys.readouterr().out
    again = shutil.copytree(folder, tmp_path / "again")
    swim(folder, 50, portable=True)
    both = legs.whole_swim(legs.read_legs(folder, NAME))
    assert both.legs == 2 and np.diff(both.series["body_angle"][50:]) == pytest.approx(rate, 0.2)
    swim(again, overwrite=True, start=False)
    assert not legs.file_of(again, NAME).exists()


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('{"format": 3}', "later release"),
        ('{"format": 1, "legs": [3]}', "Move it"),
        ("", "Move it"),
    ],
)
def test_legs_that_cannot_be_read_are_refused_and_left_alone(tmp_path, tiny, text, named):
    swim(tmp_path, start=False)
    legs.file_of(tmp_path, NAME).write_text(text)
    before = contents_of(tmp_path)
    with pytest.raises(pt.PeritrichError, match=named):
        swim(tmp_path)
    assert contents_of(tmp_path) == before


@pytest.mark.parametrize("keys", [{"scale": "quick"}, {"scale": "full", "pieces": "flow-250-1"}])
def test_portable_is_refused_where_it_would_do_nothing(tmp_path, keys):
    with pytest.raises(pt.ParameterError, match=r"portable.*[Ll]eave"):
        pt.reproduce(out=tmp_path / "out", portable=True, **keys)
    assert not (tmp_path / "out").exists()
