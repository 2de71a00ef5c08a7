"""Files of version 1 must open in every later release. Never make them again."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from support.folders import contents_of, edit_config

import peritrich as pt
from peritrich.io.config import load_config
from peritrich.io.trajectory import read_frames

DATA = Path(__file__).parents[1] / "data"


def test_the_config_and_its_folder_agree():
    run = pt.read_run(DATA / "run-v1")
    assert load_config(run.config) == load_config(DATA / "config-v1.toml")
    assert run.series[0]["step"].tolist() == [0, 5, 10, 15, 20]
    assert run.summary["run"]["status"] == "finished"


def test_the_checkpoint_holds_the_state_that_the_folder_recorded():
    run = pt.read_run(DATA / "run-v1")
    sim = pt.Simulation.load(run.folder / "checkpoint-0000000000020.h5", threads=1)
    frame = read_frames(run.folder / "trajectory.gsd", most=2)[sim.step]
    np.testing.assert_allclose(sim.snapshot().solute.positions, frame, atol=1e-5)
    field = sim.fluid_field()
    assert np.array_equal(field.count, run.fields["density"])
    np.testing.assert_allclose(
        field.momentum, run.fields["velocity"] * field.count[..., None], atol=1e-5
    )
    assert sim.impulses[:, 0, 1].tolist() == [own["impulse_y"][-1] for own in run.forces]


def test_the_folder_is_reported_and_extended(tmp_path):
    folder = shutil.copytree(DATA / "run-v1", tmp_path / "run")
    assert "data:image/gif" in pt.report(folder).read_text(encoding="utf-8")
    seen = []
    run = pt.resume(folder, steps=40, threads=1, progress=lambda step, _: seen.append(step))
    assert seen[0] == 21 and run.series[0]["step"].tolist() == list(range(0, 41, 5))
    assert run.fields["samples"] == 2 and len(run.profiles[0]["step"]) == 3


def test_a_stopped_measurement_is_finished(tmp_path):
    folder = shutil.copytree(DATA / "measurement-v1", tmp_path / "viscosity")
    found = pt.resume(folder, threads=1).summary["viscosity"]
    assert found["value"] == pytest.approx(6.89, abs=3 * found["error"] + 0.2)


def test_a_folder_of_pieces_keeps_its_results(tmp_path):
    folder = shutil.copytree(DATA / "pieces-v1", tmp_path / "full")
    run = pt.reproduce("full", folder, pieces="viscosity", threads=1)
    assert "viscosity" not in run.summary["not_yet_run"] and not (folder / "runs").exists()
    assert '"number">6.849 ± 0.022<' in (folder / "report.html").read_text("utf-8")


def test_a_behaviour_folder_keeps_its_results_and_a_later_format_is_refused(tmp_path):
    folder = shutil.copytree(DATA / "behaviour-v1", tmp_path / "ecoli")
    rows = pt.behaviour("flagella-1", folder, threads=1)
    assert ["Speed with 1 flagellum", "18.39 ± 0.61 µm/s"] in [row[:2] for row in rows]
    (folder / "behaviour.json").write_text('{"format": 2}')
    before = contents_of(folder)
    with pytest.raises(pt.ParameterError, match="later release"):
        pt.behaviour("flagella-1", folder)
    assert contents_of(folder) == before


@pytest.fixture
def released(tmp_path):
    """A run and a measurement that commit 616266a was stopped in. Its make.py tells how."""
    return shutil.copytree(DATA / "616266a", tmp_path / "released")


def test_a_released_checkpoint_opens_whole_and_goes_on_with_other_noise(released):
    path = released / "run/checkpoint-0000000000014.h5"
    sim = pt.Simulation.load(path, threads=1)
    sim.save(released / "again.h5")
    with h5py.File(path) as old, h5py.File(released / "again.h5") as new:
        for group in ("solute", *(f"fluid/{slab}" for slab in old["fluid"])):
            for name, array in old[group].items():
                np.testing.assert_array_equal(new[group][name], array)
    start = sim.snapshot().solute.positions
    sim.run(3)
    moved = sim.snapshot().solute.positions - start
    in_release = np.load(released / "positions-three-steps-later.npy") - start
    # Two collisions change the velocities only in part.
    assert np.corrcoef(moved.ravel(), in_release.ravel())[0, 1] > 0.7
    assert moved.std() == pytest.approx(in_release.std(), rel=0.1)


def test_a_released_run_is_finished_and_keeps_its_rows(released):
    folder = released / "run"
    rows, frames = (folder / "series.csv").read_bytes(), read_frames(folder / "trajectory.gsd", 99)
    run = pt.resume(folder, threads=1)
    assert run.summary["run"]["status"] == "finished"
    assert (folder / "series.csv").read_bytes().startswith(rows)
    assert run.series[0]["step"].tolist() == list(range(0, 41, 2))
    longer = read_frames(folder / "trajectory.gsd", 99)
    assert list(longer) == list(range(0, 41, 4))
    assert all(np.array_equal(longer[step], frame) for step, frame in frames.items())


def test_a_released_measurement_goes_on_with_a_new_length(released):
    folder = released / "measurement"
    rows = (folder / "runs/cell-1/series.csv").read_bytes()
    summary = pt.resume(folder, steps=20, threads=1).summary
    assert summary["steps_by_run"] == {"cell-1": 20, "cell-2": 20}
    assert (folder / "runs/cell-1/series.csv").read_bytes().startswith(rows)
    assert all((folder / name).exists() for name in summary["files"])


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("seed", 8),
        ("output.series_every", 4),
        ("output.trajectory_every", 8),
        ("output.trajectory_every", 0),
        ("output.profile_every", 0),
        ("output.field_every", 5),
    ],
)
def test_edits_are_noticed_in_a_folder_without_a_ledger(released, path, value):
    edit_config(released / "run", path, value)
    before = contents_of(released)
    with pytest.raises(pt.ParameterError, match=f"{path} = {value}"):
        pt.resume(released / "run", threads=1)
    assert contents_of(released) == before
