import os
import re
import subprocess
from pathlib import Path

import pytest

import peritrich as pt
from peritrich.cli.app import progress_display
from peritrich.runs.walltime import seconds_in


def test_the_starter_file_is_valid_and_kept(peritrich):
    assert peritrich("init")[0] == 0
    code, text = peritrich("run", "peritrich.toml", "--dry-run")
    assert code == 0 and f"{112 * 32 * 32 * 10:,}" in text and "Warning" not in text
    assert peritrich("init")[0] == 1


def test_progress_lines_go_on_when_the_next_piece_counts_from_zero(monkeypatch, capsys):
    monkeypatch.setattr("peritrich.cli.app.monotonic", iter(range(0, 5000, 1000)).__next__)
    with progress_display() as progress:
        for step in (0, 100, 1, 51):
            progress(step, 100)
    assert capsys.readouterr().err.splitlines()[-1].startswith("step 51 of 100 (51%), 0.05 steps/s")


def test_a_stopped_piece_is_continued_without_all_the_others(peritrich):
    command = "reproduce --scale full --seed 3 --piece viscosity --out paper"
    code, text = peritrich(*command.split(), "--walltime", "0.001")
    assert code == 0 and f"Continue with: peritrich {command}\n" in text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("swim --box 8 8 8", "box"),
        ("swim --box 9000 2000 2000", "GB of memory"),
        ("swim --torque 1,5", "comma"),
        ("swim --arrangement random --ring 7", "ring = 7"),
        ("swim --start-from absent", "no run folder or checkpoint"),
        ("measure speed --ring 99 --dry-run", "off the body"),
        ("swim --walltime soon", "HH:MM:SS"),
        ("run absent.toml", "cannot read"),
        ("swim --fluid water", "stokes"),
        ("swim --fluid stokes --box 99 40 40", "no box"),
        ("swim --species yeti", "species"),
        ("swim --flagella 0", "flagella = 0"),
        ("measure drag", "no measurement"),
        ("measure viscosity --torque 5", "for speed"),
        ("reproduce --scale huge", '"paper" or "full"'),
        ("predict --pitch 1,5", "comma"),
        ("bench --steps 1", "steps = 1"),
        ("resume .", "not a run folder"),
    ],
)
def test_refusals_leave_nothing_behind(peritrich, tmp_path, arguments, cause):
    code, text = peritrich(*arguments.split())
    assert code == 1 and cause in text
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("predict --radius 0.25µm", "flagellum coupling"),
        ("bench --box 8 8 8 --steps 10", "bytes per particle"),
        ("measure speed --flagella 1 --flagella 2 --torque 500 --torque 900 --dry-run", "4, with"),
        ("bench --fluid stokes --flagella 1 --steps 10", "a simulated second takes"),
        ("measure flow --fluid stokes --dry-run", "rough time"),
        ("reproduce --scale paper --dry-run", "hours"),
        ("reproduce --scale Quick --seed 3 --seed 3 --dry-run --dry-run", "steps in all"),
        ("measure SPEED --arrangement Polar --dry-run", "1, with"),
    ],
)
def test_commands_that_only_print(peritrich, tmp_path, arguments, expected):
    code, text = peritrich(*arguments.split())
    assert code == 0 and expected in text
    assert not any(tmp_path.iterdir())


def test_a_species_swims_in_the_stokes_fluid_for_a_duration(peritrich):
    options = ["--fluid", "stokes", "--species", "sphaeroides", "--steps", "2 ms", "--report"]
    code, text = peritrich("swim", *options)
    run = pt.read_run("runs/run")
    assert code == 0 and "report.html" in text and run.config["swimmers"][0]["flagella"] == 1
    assert run.config["steps"] * run.config["fluid"]["interval"] == pytest.approx(56.4, abs=0.5)


def test_swim_writes_its_results(peritrich):
    code, text = peritrich("swim", "--flagella", "1", "--steps", "20")
    assert code == 0 and "step 20 of 20" in text and "too short" in text
    assert pt.read_run("runs/run").summary["speed"]["si_unit"] == "m/s"
    assert len([*Path("runs/run").glob("*.png"), *Path("runs/run").glob("*.gif")]) == 4


@pytest.mark.parametrize(("status", "again"), [("stopped", True), ("finished", False)])
def test_the_slurm_script_resubmits_until_the_end(tmp_path, status, again):
    page = (Path(__file__).parents[2] / "docs/cluster.md").read_text(encoding="utf-8")
    mocks = {
        "job.sh": re.search(r"```bash\n(.*?)```", page, re.DOTALL)[1],
        "srun": f"""#!/bin/sh
            echo "$@" > arguments; mkdir out; echo '"status": "{status}"' > out/summary.json""",
        "sbatch": "#!/bin/sh\ntouch resubmitted",
    }
    for name, text in mocks.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    environment = os.environ | {
        "PATH": f"{tmp_path}:{os.environ['PATH']}",
        "SLURM_CPUS_PER_TASK": "16",
    }
    subprocess.run(["./job.sh"], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "resubmitted").exists() == again
    assert "--cpus-per-task=16 peritrich run" in (tmp_path / "arguments").read_text()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("swim --torque 500 --torque=900", "--torque is given as 500 and as 900"),
        ("bench --box 8 8 8 --box 8 8 9", "8 8 8 and as 8 8 9"),
        ("measure speed --seed 1 --seed 2 --dry-run", "--seed"),
    ],
)
def test_two_values_for_one_option_are_refused(peritrich, arguments, named):
    code, text = peritrich(*arguments.split())
    assert code == 2 and named in text


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90", 90),
        ("90:30", 5430),
        ("36:5:09", 129_909),
        ("2-3", 183_600),
        ("2-03:10", 184_200),
        ("2-03:10:05", 184_205),
        ("1.5H", 5400),
        ("UNLIMITED", float("inf")),
    ],
)
def test_time_limits_are_read_as_sbatch_reads_them_but_for_a_bare_number(text, seconds):
    assert seconds_in(text) == seconds


@pytest.mark.parametrize("walltime", ["1:2:3:4", "1-", "-5", "0:00", True, [60], float("nan")])
def test_other_time_limits_are_refused(walltime):
    with pytest.raises(pt.ParameterError, match="positive time"):
        seconds_in(walltime)


def test_version(peritrich):
    assert peritrich("--version") == (0, f"peritrich {pt.__version__}\n")


def test_a_prepared_sweep_says_how_to_run_it_as_an_array(peritrich):
    peritrich("init")
    vary = ("--vary", "swimmers.0.ring=2,0.7 um", "--vary", "box=[112,32,32]")
    code, text = peritrich("sweep", "peritrich.toml", *vary, "--seeds", "2", "--prepare")
    assert code == 0 and "--array=1-4" in text
    assert pt.read_run("runs/peritrich-sweep/runs/run-4").config["swimmers"][0]["ring"] == 7
