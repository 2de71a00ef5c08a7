"""A measurement keeps a new length, and refuses edits that its runs would not follow."""

import pytest
from support.cells import SMALL_BODY, small_cell
from support.folders import contents_of, edit_config

import peritrich as pt

BRIEFLY = 1e-9  # a time limit that ends a measurement before its next run


@pytest.fixture
def folder(tmp_path):
    settings = {"box": (16, 12, 12), "steps": 10, "body": SMALL_BODY}
    return pt.measure("Body Friction", settings, tmp_path, start=False).folder


def lengths(folder):
    return [pt.read_run(path).config["steps"] for path in (folder, *folder.glob("runs/*"))]


@pytest.mark.parametrize("steps", [4, 30])
def test_a_new_length_outlasts_a_stop(folder, steps):
    pt.resume(folder, steps=steps, walltime=BRIEFLY)
    assert lengths(folder) == [steps] * 3
    assert pt.resume(folder, walltime=BRIEFLY).summary["run"]["steps"] == 2 * steps


def test_an_edited_length_is_obeyed_by_the_folders_below_it(folder):
    edit_config(folder, "steps", 30)
    pt.resume(folder, walltime=BRIEFLY)
    assert lengths(folder) == [30] * 3
    edit_config(folder / "runs/load-2", "steps", 50)
    assert pt.resume(folder, walltime=BRIEFLY).summary["run"]["steps"] == 80


def test_a_length_that_a_later_run_has_passed_changes_nothing(folder):
    for _ in range(2):
        pt.resume(folder / "runs/load-2", walltime=BRIEFLY)
    before = contents_of(folder)
    with pytest.raises(pt.ParameterError, match="load-2, which has made 2"):
        pt.resume(folder, steps=1)
    assert contents_of(folder) == before


def test_a_flow_cannot_end_before_it_is_sampled(tmp_path):
    settings = {"box": (36, 20, 20), "steps": 200, "cell": small_cell(flagella=1, torque=300)}
    pt.measure("flow", settings, tmp_path, start=False)
    with pytest.raises(pt.ParameterError, match="at step 125"):
        pt.resume(tmp_path, steps=110)
    assert pt.resume(tmp_path, steps=400, walltime=BRIEFLY).config["settling_steps"] == 100


@pytest.mark.parametrize(("part", "path"), [(".", "forces.0"), ("runs/load-2", "forces.0.force.0")])
def test_an_edited_load_is_refused_before_any_run(folder, part, path):
    edit_config(folder / part, path, 7)
    before = contents_of(folder)
    with pytest.raises(pt.ParameterError, match=r"forces\[0\].* = 7"):
        pt.resume(folder)
    assert contents_of(folder) == before


def test_findings_come_before_figures_and_stay_the_measurements_own(tmp_path, monkeypatch):
    settings = {"box": (4, 4, 8), "steps": 10}
    with monkeypatch.context() as patch:
        patch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            pt.measure("viscosity", settings, tmp_path, threads=1)
    assert "viscosity" in pt.read_run(tmp_path).summary
    pt.resume(tmp_path, steps=20, walltime=BRIEFLY)
    (tmp_path / "cell.png").write_text("mine")
    pt.measure("viscosity", settings, tmp_path, overwrite=True, start=False)
    assert {path.name for path in tmp_path.rglob("[!.]*.*")} == {"run.json", "cell.png"}
