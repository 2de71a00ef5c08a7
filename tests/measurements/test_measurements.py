"""Each measurement from end to end, on small parts."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from support.cells import SHORT_FILAMENT, SMALL_BODY, small_cell

import peritrich as pt
from peritrich import theory
from peritrich.io.folder import lay_out
from peritrich.measurements import studies
from peritrich.paper import reproduction

VISCOSITY = pt.Fluid().viscosity
TINY_CELL = small_cell(flagella=1, torque=300)


def result(run, key):
    return run.summary[key]["value"], run.summary[key]["error"]


def test_viscosity_stops_resumes_and_is_not_overwritten(tmp_path):
    settings = {"box": [12, 20, 12], "steps": 5000, "speed": 0.4}
    first = pt.measure("viscosity", settings, tmp_path, threads=1, walltime=1e-3)
    assert first.summary["run"]["status"] == "stopped"
    assert "not all finished" in pt.report(tmp_path).read_text(encoding="utf-8")
    value, error = result(pt.resume(tmp_path, threads=1), "viscosity")
    assert error < 0.15 and value == pytest.approx(6.89, abs=3 * error + 0.05)
    assert result(pt.resume(tmp_path), "viscosity") == (value, error)
    assert pt.resume(tmp_path, steps=5100, threads=1).summary["steps_by_run"] == {"sine": 5100}

    with pytest.raises(pt.ParameterError, match="already holds"):
        pt.measure("viscosity", settings, tmp_path)
    short = pt.measure("viscosity", settings | {"steps": 20}, tmp_path, threads=1, overwrite=True)
    assert short.summary["viscosity"]["value"] is None
    assert "too short" in short.summary["viscosity"]["reason"]


def test_body_friction_is_that_of_a_slightly_larger_solid(tmp_path):
    box = (24, 18, 18)
    settings = {"box": box, "steps": 5000, "body": SMALL_BODY, "forces": [80], "torques": [300]}
    run = pt.measure("body-friction", settings, tmp_path, threads=1)
    # As for the paper's body, the fluid feels a surface about a quarter of a cell further out.
    solid = theory.body_resistance(diameter=4.5, length=8.5, viscosity=VISCOSITY, box=box)
    for key in ("translational", "rotational"):
        value, error = result(run, key)
        assert error < 0.04 * value
        assert value == pytest.approx(getattr(solid, key), abs=3 * error)
    assert result(run, "translational_unbounded")[0] < result(run, "translational")[0]


@pytest.mark.slow
def test_both_protocols_give_a_left_handed_flagellum_one_coupling(tmp_path):
    helix = pt.Flagellum(radius=2, pitch=12, segments=18)
    settings = {"box": (24, 16, 16), "steps": 9000, "filament": helix}
    run = pt.measure(
        "flagellum-friction", settings | {"forces": [70], "torques": [400]}, tmp_path, threads=1
    )
    (pulled, one), (turned, other) = (result(run, f"coupling_{w}") for w in ("pulled", "turned"))
    assert pulled < -2 * one and turned < -2 * other
    assert pulled == pytest.approx(turned, abs=3 * (one**2 + other**2) ** 0.5)
    solved = theory.helix_resistance(2, 12, 12.5, 0.75, VISCOSITY, box=(24, 16, 16))
    for key, precision in (("translational", 0.03), ("coupling", 0.1)):
        value, error = result(run, key)
        assert error < precision * abs(value)
        assert value == pytest.approx(getattr(solved, key), abs=3 * error)
    # The solver's beads do not resist spinning, which docs/validation.md puts at 15%.
    value, error = result(run, "rotational")
    assert error < 0.015 * value
    assert value == pytest.approx(solved.rotational / 0.85, abs=3 * error + 0.02 * value)


@pytest.mark.usefixtures("no_pictures")
def test_reproduce_makes_all_tables_and_figures(tmp_path, monkeypatch):
    small = {"box": (36, 20, 20), "steps": 60}
    one_load = {"forces": [10], "torques": [50]}
    scale = {
        "viscosity": small,
        "body-friction": [small | one_load | {"body": SMALL_BODY}] * 2,
        "flagellum-friction": small | one_load | {"filament": SHORT_FILAMENT, "box": (72, 12, 12)},
        "speed": [small | {"cells": [TINY_CELL]}, small | {"cells": [TINY_CELL], "steps": 40}],
        "flow": small | {"cell": TINY_CELL},
    }
    monkeypatch.setitem(reproduction.SCALES, "quick", scale)
    with pytest.warns(pt.PeritrichWarning, match="before the cell swam"):
        run = pt.reproduce("quick", tmp_path, threads=1)
    assert run.summary["run"] == {"status": "finished", "reason": None, "step": 460, "steps": 460}
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Table 1" in page and "Table 2" in page and page.count("<img") == 12
    with (tmp_path / "speed/cells.csv").open() as file:
        rows = [(row["batch"], row["torque"]) for row in csv.DictReader(file)]
    assert rows == [("batch-1", "300.0"), ("batch-2", "300.0")]
    assert json.loads((tmp_path / "flow/summary.json").read_text())["torque"]["error"] > 0

    pt.reproduce("quick", tmp_path, overwrite=True, start=False)
    assert {path.name for path in tmp_path.rglob("[!.]*.*")} == {"run.json"}


def test_pooled_batches_are_weighted_by_their_errors(tmp_path):
    batches = [studies.load_measurement("body-friction", {"seed": seed}) for seed in (1, 2)]
    lay_out(studies.pooled_plan_of(batches), tmp_path)
    # Mobilities of 0.00100 ± 0.00002 and 0.00104 ± 0.00004, which weigh four to one.
    for batch, force, speed in (("batch-1", 100, 0.1), ("batch-2", 50, 0.052)):
        (tmp_path / batch / "loads.csv").write_text(
            "force,torque,speed,speed_error,rate,rate_error,reason\n"
            f"{force},500,{speed},0.002,0.01,0.0001,\n"
        )
        summary = {"run": {"steps": 5}, "steps_by_run": {"load-1": 5}, "files": ["loads.csv"]}
        (tmp_path / batch / "summary.json").write_text(json.dumps(summary))
    studies.conclude(tmp_path)
    run = pt.read_run(tmp_path)
    assert result(run, "translational")[0] == pytest.approx(1 / 0.001008)
    assert result(run, "rotational") == pytest.approx((50_000, 500 / 2**0.5))


def test_stored_batches_of_version_1_pool_to_their_stored_results(tmp_path):
    stored = Path(__file__).parents[1] / "data/pooled-measurement-v1"
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    (tmp_path / "summary.json").unlink()
    studies.conclude(tmp_path)
    for key in ("translational", "rotational"):
        assert result(pt.read_run(tmp_path), key) == pytest.approx(result(pt.read_run(stored), key))


@pytest.mark.parametrize("scale", reproduction.SCALES)
def test_every_scale_can_be_laid_out_with_a_seed_for_each_run(tmp_path, scale):
    pt.reproduce(scale, tmp_path, start=False)
    for part in reproduction.SCALES[scale]:
        seeds = [pt.read_run(run).config["seed"] for run in tmp_path.glob(f"{part}/**/runs/*")]
        assert len(set(seeds)) == len(seeds) > 0
    assert pt.read_run(tmp_path / "flow/runs/held").config["output"]["field_follows"] == 0


@pytest.mark.parametrize(
    ("name", "settings", "named"),
    [
        ("friction", {}, "no measurement"),
        ("body-friction", {"forces": [1]}, "equally many"),
        ("body-friction", {"forcs": [1]}, "Did you mean forces"),
        ("flagellum-friction", {"box": [40, 40, 40]}, "box of at least"),
        ("speed", {"cells": [{"torque": "3 um"}]}, r"cells\[0\].torque"),
        ("flow", {"box": [2000, 2000, 2000]}, "GB"),
    ],
)
def test_bad_settings_are_refused_before_any_work(tmp_path, name, settings, named):
    with pytest.raises(pt.ParameterError, match=named):
        pt.measure(name, settings, tmp_path / "out")
    assert not any(tmp_path.iterdir())
