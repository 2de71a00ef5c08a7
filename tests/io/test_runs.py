import errno
import random
import shutil
import signal
import subprocess
import time
import tomllib

import numpy as np
import pytest
from support.runs import COMMAND, TINY, assert_same_output

import peritrich as pt
from peritrich.io.checkpoints import save_checkpoint
from peritrich.io.config import load_config, setup_of
from peritrich.io.folder import writing_to

CONFIG = tomllib.loads(TINY)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return pt.run(CONFIG, tmp_path_factory.mktemp("whole"), threads=1).folder


@pytest.fixture
def copy(whole, tmp_path):
    return shutil.copytree(whole, tmp_path / "copy")


@pytest.mark.usefixtures("no_pictures")
def test_stopped_resumed_and_extended_equals_whole(whole, tmp_path):
    def interrupt(step, steps):
        if step > 25:
            signal.raise_signal(signal.SIGTERM)

    first = pt.run(CONFIG | {"steps": 133}, tmp_path, threads=1, walltime=1e-3)
    assert first.summary["run"]["reason"] == "walltime"
    assert pt.resume(tmp_path, progress=interrupt).summary["run"]["reason"] == "SIGTERM"
    assert "stopped" in pt.report(tmp_path).read_text(encoding="utf-8")
    last = pt.resume(tmp_path, steps=200, threads=2)
    assert_same_output(whole, tmp_path)
    assert last.summary == pt.read_run(whole).summary
    assert last.series[0]["step"].tolist() == list(range(0, 201, 5))
    assert last.fields["density"].mean() == pytest.approx(10)


@pytest.mark.usefixtures("no_pictures")
def test_a_signal_during_the_last_checkpoint_is_obeyed(whole, tmp_path, monkeypatch):
    def save(simulation, folder):
        save_checkpoint(simulation, folder)
        if simulation.step == 200:
            signal.raise_signal(signal.SIGTERM)

    with monkeypatch.context() as patched:
        patched.setattr("peritrich.runs.lifecycle.save_checkpoint", save)
        state = pt.run(CONFIG, tmp_path, threads=1).summary["run"]
    assert state == {"status": "stopped", "reason": "SIGTERM", "step": 200, "steps": 200}
    assert pt.resume(tmp_path).summary == pt.read_run(whole).summary
    assert_same_output(whole, tmp_path)


@pytest.mark.parametrize("damage", ["cut", "flip"])
@pytest.mark.usefixtures("no_pictures")
def test_the_checkpoint_before_a_damaged_one_is_used(whole, copy, damage):
    newest = max(copy.glob("checkpoint-*.h5"))
    data = newest.read_bytes()
    half = len(data) // 2
    flipped = bytes(255 - byte for byte in data[half : half + 64]) + data[half + 64 :]
    newest.write_bytes(data[:half] + (flipped if damage == "flip" else b""))
    with pytest.warns(pt.PeritrichWarning, match="damaged"):
        pt.resume(copy, threads=1)
    assert_same_output(whole, copy)


@pytest.mark.usefixtures("no_pictures")
def test_a_full_disk_is_explained_and_the_run_resumes(whole, tmp_path, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    pt.run(CONFIG, tmp_path, threads=1, walltime=1e-3)
    with monkeypatch.context() as patch:
        patch.setattr("peritrich.io.trajectory.append_frame", full)
        with pytest.raises(pt.CheckpointError, match="No space left"):
            pt.resume(tmp_path, threads=1)
    pt.resume(tmp_path, threads=1)
    assert_same_output(whole, tmp_path)


def test_nothing_is_overwritten_unasked(whole, copy):
    with pytest.raises(pt.ParameterError, match="already holds a run"):
        pt.run(CONFIG, copy)
    with pytest.raises(pt.ParameterError, match="other files"):
        pt.run(CONFIG, copy.parent, overwrite=True)
    with writing_to(copy), pytest.raises(pt.ParameterError, match="in use"):
        pt.run(CONFIG, copy, overwrite=True)
    assert_same_output(whole, copy)
    (copy / "notes.txt").write_text("mine")
    assert pt.run({"box": [4, 4, 4], "steps": 2}, copy, overwrite=True).series == []
    assert (copy / "notes.txt").exists()


def test_other_readers_get_the_positions_and_bonds(whole):
    import gsd.hoomd
    import MDAnalysis

    simulation = pt.Simulation(**setup_of(load_config(CONFIG)), threads=1)
    simulation.run(200)
    box = np.array(simulation.box)
    expected = simulation.snapshot(fluid=False).solute.positions - box / 2
    with gsd.hoomd.open(whole / "trajectory.gsd") as frames:
        last = frames[-1]
    unwrapped = last.particles.position + last.particles.image * box
    np.testing.assert_allclose(unwrapped, expected, atol=1e-5)
    assert np.array_equal(last.bonds.group, simulation.bonds)
    universe = MDAnalysis.Universe(str(whole / "trajectory.gsd"))
    assert np.array_equal(universe.trajectory[-1].positions, last.particles.position)
    assert set(map(frozenset, universe.bonds.indices)) == set(map(frozenset, simulation.bonds))


@pytest.mark.parametrize("kills", [2, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.usefixtures("no_pictures")
def test_kills_lose_nothing(tmp_path, kills):
    """Every other kill waits for a checkpoint to be half written."""
    folder, chance = tmp_path / "killed", random.Random(1)
    pt.run(CONFIG | {"steps": 10**6}, folder, threads=1, walltime=1e-3)
    for kill in range(kills):
        command = [*COMMAND, "resume", folder, "--threads", str(1 + kill % 2)]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                assert any(line.startswith("step") for line in process.stderr)
                time.sleep(chance.uniform(0, 0.15))
                while kill % 2 and process.poll() is None and not any(folder.glob(".check*")):
                    time.sleep(0.0005)
            finally:
                process.kill()
        assert process.returncode == -signal.SIGKILL
    steps = int(pt.read_run(folder).series[0]["step"][-1]) + 40
    pt.resume(folder, steps=steps, threads=1)
    reference = pt.run(CONFIG | {"steps": steps}, tmp_path / "whole", threads=1)
    assert_same_output(reference.folder, folder)


def test_an_unstable_run_keeps_its_output(tmp_path):
    storm = {"amplitude": [300, 0, 0], "axis": "y", "wavelength": 12}
    with pytest.raises(pt.InstabilityError, match="output so far is kept"):
        pt.run(CONFIG | {"acceleration": storm}, tmp_path, threads=1)
    run = pt.read_run(tmp_path)
    assert run.summary["run"]["status"] == "unstable"
    assert run.series[0]["step"][0] == 0


def test_several_swimmers_get_their_own_results_and_a_mean(tmp_path):
    pair = {"box": [28, 20, 20], "steps": 2000, "swimmers": CONFIG["swimmers"] * 2}
    summary = pt.run(pair, tmp_path, threads=1).summary
    speeds = [own["speed"]["value"] for own in summary["swimmers"]]
    assert speeds[0] != speeds[1]
    assert summary["speed"]["value"] == pytest.approx(np.mean(speeds))
    t0 = 1e-3 * 1e-7**3 / (4.1e-21 * pt.Fluid().viscosity)
    assert summary["speed"]["si_value"] == pytest.approx(np.mean(speeds) * 1e-7 / t0)
