"""Nothing that a folder holds is lost, and its record tells what was done."""

import errno
import io
import json
import os
import shutil
import tomllib

import gsd.hoomd
import h5py
import numpy as np
import pytest
from support.folders import contents_of, edit_config
from support.runs import TINY

import peritrich as pt
from peritrich.simulation import archive

CONFIG = tomllib.loads(TINY) | {"steps": 20}
FLUID = {"box": [4, 4, 4], "steps": 4}
NEWEST = "checkpoint-0000000000040.h5"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = pt.run(CONFIG, tmp_path_factory.mktemp("finished"), threads=1).folder
    return pt.resume(folder, steps=40, threads=1).folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run")


def assert_refused_untouched(folder, error, cause, action=pt.resume, **arguments):
    before = contents_of(folder)
    with pytest.raises(error, match=cause):
        action(folder, **arguments)
    assert contents_of(folder) == before


def overwrite(folder, config=FLUID):
    pt.run(config, folder, threads=1, overwrite=True)


def test_the_users_files_outlive_resume_and_overwrite(folder):
    names = [f"{NEWEST}.bak", f"old-{NEWEST}", "checkpoint-7.h5", "checkpoint-best1.h5"]
    names += ["forces.csv", "profiles.csv"]  # this run writes neither
    for name in names:
        (folder / name).write_text("")
    pt.resume(folder, steps=41, threads=1)
    overwrite(folder)
    own = {"run.json", "summary.json", "series.csv", "checkpoint-0000000000004.h5"}
    assert {path.name for path in folder.glob("[!.]*")} == {*names, *own}


def test_a_file_of_the_user_under_a_name_of_the_new_run_is_not_replaced(folder):
    (folder / "profiles.csv").write_text("mine")
    config = FLUID | {"output": {"profile_every": 2}}
    assert_refused_untouched(folder, pt.ParameterError, "profiles.csv", overwrite, config=config)


def test_another_programs_record_is_not_ours_but_a_damaged_one_is(folder, tmp_path):
    (other := tmp_path / "other").mkdir()
    for place in (folder, other):
        (place / "run.json").write_text('{"status": "COMPLETED"}')
    assert_refused_untouched(other, pt.ParameterError, "not the record", overwrite)
    overwrite(folder)
    assert not (folder / "trajectory.gsd").exists()


@pytest.mark.parametrize("also", [None, "summary.json", ".ledger.json"])
def test_results_without_a_checkpoint_are_repeated_only_on_request(folder, also):
    for path in [*folder.glob("*.h5"), *([folder / also] if also else [])]:
        path.unlink()
    assert_refused_untouched(folder, pt.CheckpointError, "no checkpoint", steps=60)
    for path in set(folder.glob("[!.]*")) - {folder / "run.json"}:
        path.unlink()
    assert pt.resume(folder, walltime=1e-3).summary["run"]["step"] == 1


def test_a_run_that_was_killed_before_its_first_checkpoint_starts_again(tmp_path):
    with pytest.raises(ZeroDivisionError):
        pt.run(FLUID | {"output": {"profile_every": 1}}, tmp_path, progress=lambda *_: 1 / 0)
    assert pt.resume(tmp_path).profiles[0]["step"].tolist() == [0, 1, 2, 3, 4]


def test_an_older_checkpoint_does_not_let_a_run_be_shortened(folder):
    (folder / NEWEST).unlink()
    assert_refused_untouched(folder, pt.ParameterError, "made 40 already", steps=39)


def test_a_checkpoint_that_is_open_elsewhere_is_not_damaged(folder):
    with h5py.File(folder / NEWEST, "r"):
        assert pt.Simulation.load(folder / NEWEST).step == 40
    with h5py.File(folder / NEWEST, "r+", libver="v110") as file:
        file.flush()
        pt.resume(folder, steps=60, walltime=1e-3)
    assert not any(folder.glob("*.damaged"))


@pytest.mark.parametrize("readable_bytes", [0, 20_000])
def test_a_checkpoint_on_a_failing_disk_is_not_damaged(folder, monkeypatch, readable_bytes):
    class Failing(io.FileIO):
        def readinto(self, buffer):
            if self.tell() >= readable_bytes:
                raise OSError(errno.EIO, "Input/output error")
            return super().readinto(buffer)

    monkeypatch.setattr(archive, "_WatchedFile", type("File", (archive._WatchedFile, Failing), {}))
    assert_refused_untouched(folder, pt.CheckpointError, "cannot read .* Input/output")


def test_a_checkpoint_of_a_later_release_is_not_damaged(folder, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("peritrich.simulation.mpc_system.MpcSystem.checkpoint_version", 99)
        pt.Simulation.load(folder / NEWEST).save(folder / NEWEST)
    with pytest.raises(pt.ParameterError, match="Upgrade"):
        pt.Bacterium(start_from=folder)
    assert_refused_untouched(folder, pt.CheckpointError, "Upgrade")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("swimmers.0.torque", 50),
        ("fluid.density", 8),
        ("output.series_every", 10),
        ("output.trajectory_every", 40),
        ("output.field_follows", 0),
    ],
)
def test_an_edit_that_would_not_be_obeyed_is_refused(folder, path, value):
    edit_config(folder, path, value)
    assert_refused_untouched(folder, pt.ParameterError, f"{path.split('.')[-1]} = {value}")


def test_other_edits_are_obeyed_and_kept(folder):
    record = json.loads((folder / "run.json").read_text()) | {"note": "mine"}
    del record["config"]["walls"]  # as in a record from before that key was added
    (folder / "run.json").write_text(json.dumps(record))
    for path, value in (("steps", 60), ("units.length", 2e-7), ("output.checkpoint_seconds", 5)):
        edit_config(folder, path, value)
    run = pt.resume(folder, walltime=1e-3)
    assert run.summary["run"]["steps"] == 60 and run.config["units"]["length"] == 2e-7
    assert json.loads((folder / "run.json").read_text())["note"] == "mine"


def test_output_that_was_changed_or_lost_is_not_cut_further(folder):
    (folder / "trajectory.gsd").unlink()
    assert_refused_untouched(folder, pt.CheckpointError, "trajectory.gsd is missing")
    series = folder / "series.csv"
    series.write_bytes(series.read_bytes().replace(b"\n", b"\r\n"))
    assert_refused_untouched(folder, pt.CheckpointError, "series.csv has been changed")


def test_the_summary_is_written_before_any_picture(folder, monkeypatch):
    monkeypatch.setattr("peritrich.runs.lifecycle.draw_pictures", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        pt.resume(folder, steps=41)
    assert pt.read_run(folder).summary["run"]["step"] == 41


def test_the_trajectory_stays_inside_the_box_and_follows_the_umask(tmp_path):
    cell = CONFIG["swimmers"][0] | {"position": [-1e-9] * 3}
    before = os.umask(0o002)
    try:
        pt.run(CONFIG | {"swimmers": [cell]}, tmp_path, threads=1, walltime=1e-3)
    finally:
        os.umask(before)
    assert (tmp_path / "trajectory.gsd").stat().st_mode & 0o777 == 0o664
    with gsd.hoomd.open(tmp_path / "trajectory.gsd") as frames:
        first, box = frames[0].particles, np.array(CONFIG["box"])
    assert (first.position == -box / 2).any() and (first.position < box / 2).all()
    sim = pt.Simulation(box, swimmers=pt.Simulation.load(next(tmp_path.glob("*.h5"))).swimmers)
    unwrapped = first.position + (first.image + 0.5) * box
    np.testing.assert_allclose(unwrapped, sim.snapshot().solute.positions, atol=1e-5)
