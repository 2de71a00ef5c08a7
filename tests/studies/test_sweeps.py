"""Sweeps: their table, their executors, and how they survive failures and kills."""

import csv
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from support.runs import COMMAND

import peritrich as pt
from peritrich.cli.sweeps import _values_in
from peritrich.io.tables import read_table, write_table
from peritrich.measurements import sweep_results

TEXT = """
steps = "300 t0"
fluid = { kind = "stokes" }
output = { series_every = "4 t0", trajectory_every = 0, checkpoint_seconds = 0.02 }

[[swimmers]]
flagella = 1
arrangement = "random"
body = { diameter = 3, length = 5, particles_per_ring = 18 }
filament = { segments = 10, radius = 1, pitch = 10 }
"""
TORQUE = "swimmers.0.torque"
VARY = {TORQUE: [15, 20, "123 pN nm"]}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "cell.toml"
    path.write_text(TEXT)
    return path


@pytest.fixture(scope="module")
def alone(config, tmp_path_factory):
    return pt.sweep(config, VARY, tmp_path_factory.mktemp("alone"), seeds=4, threads=1)


@pytest.fixture
def no_figures(monkeypatch):
    """They take longer than these tiny runs."""
    monkeypatch.setattr(sweep_results, "draw", lambda folder: None)
    monkeypatch.setattr("peritrich.api.report", lambda folder: None)


def rows(folder):
    with (folder / "table.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def started(config, out):
    """The command, once half of its runs have finished."""
    vary = f"{TORQUE}=15,20,123 pN nm"
    arguments = ["sweep", config, "--vary", vary, "--seeds", "4", "--out", out, "--threads", "2"]
    process = subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.DEVNULL)
    while len(list(out.glob("runs/*/summary.json"))) < 6:
        assert process.poll() is None
        time.sleep(0.005)
    return process


def test_a_warning_about_the_settings_is_given_once(tmp_path):
    (tmp_path / "idle.toml").write_text("box = [4, 4, 4]\nsteps = 2\noutput.field_start = 1")
    arguments = ["sweep", "idle.toml", "--seeds", "2", "--threads", "1"]
    done = subprocess.run([*COMMAND, *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and done.stderr.count("does nothing") == 1


def test_the_table_has_a_row_for_each_run(alone, tmp_path):
    table = rows(alone.folder)
    expected = [(torque, seed) for torque in ("15", "20", "123 pN nm") for seed in "1234"]
    assert [(row[TORQUE], row["seed"]) for row in table] == expected
    assert len({row["speed"] for row in table}) == 12
    own = pt.read_run(alone.folder / "runs/run-7").config
    assert (own["swimmers"][0]["torque"], own["seed"]) == (20, 3)
    single = pt.run(own, tmp_path, threads=1).summary
    for key in ("speed", "motor_rate", "power", "efficiency"):
        assert float(table[6][key]) == single[key]["value"]
        assert float(table[6][f"{key}_error"]) == single[key]["error"]
        assert (alone.folder / f"{key}.png").exists()
    assert table[6]["bundle_time"] == "" and "two flagella" in table[6]["reason"]


def test_the_table_in_si_units(alone):
    frame = alone.to_pandas(si=True)
    assert frame[TORQUE][[0, 8]].tolist() == pytest.approx([61.5e-21, 123e-21], rel=1e-9, abs=0)
    assert frame.attrs["units"][TORQUE] == "N m"
    speed = pt.read_run(alone.folder / "runs/run-1").summary["speed"]
    assert frame["speed_error"][0] == pytest.approx(speed["si_error"], rel=1e-9, abs=0)


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=["kill", "term"])
def test_a_sweep_that_is_ended_halfway_resumes_to_the_same_table(alone, config, tmp_path, number):
    process = started(config, tmp_path)
    workers = psutil.Process(process.pid).children()
    process.send_signal(number)
    assert process.wait() in (-number, 128 + number)
    assert workers
    while any(own.is_running() and own.status() != psutil.STATUS_ZOMBIE for own in workers):
        time.sleep(0.01)
    done = {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/run-[12]/summary.json")}
    assert not (tmp_path / "speed.png").exists() and done

    with ThreadPoolExecutor(1) as executor:
        if number == signal.SIGKILL:
            pt.resume(tmp_path, executor=executor)
        else:
            pt.sweep(config, VARY, tmp_path, seeds=4, executor=executor)
    assert (tmp_path / "table.csv").read_bytes() == (alone.folder / "table.csv").read_bytes()
    assert done == {path: path.stat().st_mtime_ns for path in done}


@pytest.mark.usefixtures("no_figures")
def test_a_signal_as_the_last_run_ends_is_obeyed(config, tmp_path):
    def interrupt(step, steps):
        if step == steps:
            signal.raise_signal(signal.SIGTERM)

    with ThreadPoolExecutor(1) as executor:
        stopped = pt.sweep(config, None, tmp_path, executor=executor, progress=interrupt)
    state = stopped.summary["run"]
    assert (state["status"], state["reason"]) == ("stopped", "SIGTERM")
    assert pt.resume(tmp_path).summary["run"]["status"] == "finished"


@pytest.mark.usefixtures("no_figures")
def test_on_dask(alone, config, tmp_path):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            worker_dashboard_address=None,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):  # fmt: skip
        with pytest.raises(pt.ParameterError, match="get_executor"):
            pt.sweep(config, out=tmp_path, executor=client)
        pt.sweep(config, {TORQUE: [15]}, tmp_path, seeds=4, executor=client.get_executor())
    assert rows(tmp_path) == rows(alone.folder)[:4]


@pytest.mark.usefixtures("no_figures")
def test_as_a_job_array_and_then_longer(alone, config, tmp_path):
    pt.sweep(config, {TORQUE: [15]}, tmp_path, seeds=[1, 2], start=False)
    for task in (2, 1):
        pt.resume(tmp_path / f"runs/run-{task}", threads=1)
    (tmp_path / "speed.png").write_text("mine")
    with pytest.warns(pt.PeritrichWarning, match="speed.png is not this sweep's"):
        assert "speed.png" not in pt.resume(tmp_path).summary["files"]
    (tmp_path / "speed.png").unlink()
    assert rows(tmp_path) == rows(alone.folder)[:2]
    with ThreadPoolExecutor(1) as executor:
        pt.resume(tmp_path, steps="400 t0", executor=executor)
    assert pt.read_run(tmp_path / "runs/run-2").series[0]["time"][-1] == 400


@pytest.mark.usefixtures("no_figures")
def test_in_mpc_an_unstable_run_does_not_stop_the_rest(tmp_path):
    body = pt.Body(diameter=3, length=5, particles_per_ring=18)
    config = {"box": [14, 12, 12], "steps": 10, "swimmers": [body], "forces": [pt.Load()]}
    told = []
    with ThreadPoolExecutor(1) as executor, pytest.warns(pt.PeritrichWarning, match="run-1 fail"):
        vary = {"forces[0].force": [(1e7, 0, 0), (1, 0, 0)]}
        done = pt.sweep(
            config, vary, tmp_path, executor=executor, progress=lambda *s: told.append(s)
        )
    first, second = rows(tmp_path)
    assert (first["status"], second["status"]) == ("unstable", "finished")
    assert "is unstable" in first["reason"] and second["forces.0.force"] == "[1, 0, 0]"
    assert list(done.summary["failed"]) == ["run-1"] and told[-1] == (20, 20)


@pytest.mark.usefixtures("no_figures")
def test_a_killed_process_fails_only_its_own_run(config, tmp_path):
    others, killed = set(psutil.Process().children()), []

    def kill_the_first(step, steps):
        for worker in () if killed else set(psutil.Process().children()) - others:
            worker.kill()
            killed.append(worker)

    vary = {"steps": [10**7, 20]}
    with pytest.warns(pt.PeritrichWarning, match="its process ended"):
        pt.sweep(config, vary | {TORQUE: [15]}, tmp_path, threads=1, progress=kill_the_first)
    assert [row["status"] for row in rows(tmp_path)] == ["failed", "finished"]


def test_another_sweep_needs_overwrite_which_spares_the_users_files(config, tmp_path):
    pt.sweep(config, {TORQUE: [15]}, tmp_path, walltime=1e-6)
    assert [row["status"] for row in rows(tmp_path)] == ["waiting"]
    (tmp_path / "mine.csv").write_text("mine")
    with pytest.raises(pt.ParameterError, match="already holds"):
        pt.sweep(config, {TORQUE: [20]}, tmp_path)
    pt.sweep(config, {TORQUE: [20]}, tmp_path, overwrite=True, start=False)
    assert [path.name for path in tmp_path.glob("*.csv")] == ["mine.csv"]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"swimmers.0.torqe": [1]}, "Did you mean torque"),
        ({"swimmers.1.torque": [1]}, "entry 1 of swimmers"),
        ({"swimmers.torque": [1]}, "swimmers.0.torque"),
        ({"swimmers.0.flagella": [1, 0]}, "run with swimmers.0.flagella = 0"),
        ({"steps.x": [1]}, "has no keys"),
        ({TORQUE: 5}, "must be a list"),
        ({TORQUE: [5, 5]}, "twice"),
        ({"seed": [1, 2]}, "as seeds"),
    ],
)
def test_bad_keys_and_values_are_refused_before_anything_is_written(config, tmp_path, vary, words):
    with pytest.raises(pt.ParameterError, match=words):
        pt.sweep(config, vary, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_values_on_the_command_line():
    text = '1,2.5,polar,-9 pN nm,[1, [2,3]],"a,b",{x=1,y=2},true'
    expected = [1, 2.5, "polar", "-9 pN nm", [1, [2, 3]], "a,b", {"x": 1, "y": 2}, True]
    assert _values_in(text, "") == expected
    for text in ("", "1,,2", "[1,2"):
        with pytest.raises(pt.ParameterError):
            _values_in(text, "")


def test_text_in_a_table_stays_text(tmp_path):
    table = [{"a": value} for value in ("=1+1", "-9 pN nm", "007", "True", "'x", "polar", -9.0)]
    write_table(tmp_path / "table.csv", table)
    assert read_table(tmp_path / "table.csv") == table
    assert [row["a"][0] for row in rows(tmp_path)] == [*"'''''p-"]
