"""The table of the measured cell's behaviour: its parts, and its folder with tiny pieces."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from support.cells import small_cell

import peritrich as pt
from peritrich.measurements.behaviour import dipole, reversals, rows, study, table
from peritrich.measurements.behaviour.pieces import PIECES, Piece

ROOT = Path(__file__).parents[2]
SMALL = {
    "species": "ecoli-measured", "flagella": 1, "arrangement": "polar", "torque": 350,
    "motor_curve": {"top_rate": 1.0}, "hook_stiffness": 2000, "filament": {"segments": 30},
    "body": {"diameter": 6, "length": 8, "particles_per_ring": 30},
}  # fmt: skip


def tiny(steps, program):
    output = {"series_every": 2, "trajectory_every": 10}
    config = {"fluid": {"kind": "stokes", "interval": 1}, "steps": steps, "output": output}
    return config | {"swimmers": [SMALL | {"program": program}]}


def test_the_dipole_of_the_far_flow_is_the_moment_of_the_forces():
    sim = pt.Simulation(fluid=pt.Stokes(), swimmers=[small_cell(torque=100)], threads=1)
    sim.run(200)
    (places, forces, _), (state,) = sim._system.sources(), sim.snapshot().swimmers
    ahead = state.body.mean(axis=0) - np.mean(state.flagella, axis=(0, 1))
    moment = (places - places.mean(axis=0)).T @ forces
    # A dipole p along the heading has the traceless part 2p/3 there.
    expected = 1.5 * (ahead @ moment @ ahead / (ahead @ ahead) - np.trace(moment) / 3)
    assert expected > 1 and dipole.dipole_of(sim) == pytest.approx(expected, rel=0.01)


def test_reversals_that_follow_closely_are_one_spell():
    spells = reversals.spells_of([[10, 20, 100], [], [15, 18, 24, 30, 60, 70]])
    assert [(s.start, s.end, sorted(s.motors)) for s in reversals.joined(spells, gap=5)] == [
        (10, 30, [0, 2]),
        (60, 70, [2]),
        (100, np.inf, [0]),
    ]


def test_pieces_are_made_once_and_the_rest_is_shown_as_not_run(tmp_path, monkeypatch):
    monkeypatch.setitem(PIECES, "runs", Piece(tiny(200, {"kind": "schedule"}), 2))
    reversing = {"kind": "schedule", "times": [150, 300]}
    monkeypatch.setitem(PIECES, "tumbles", Piece(tiny(500, reversing), 1))
    monkeypatch.setattr(rows, "_HEADING_TIME", 0.002)
    monkeypatch.setattr(rows, "_DIPOLE_TIME", 0.002)
    monkeypatch.setattr("peritrich.measurements.sweep_results.draw", lambda folder: None)
    monkeypatch.setattr("peritrich.api.report", lambda folder: None)

    def model(*pieces, **keys):
        with ThreadPoolExecutor(1) as pool:
            return {row[0]: row[1] for row in pt.behaviour(pieces, tmp_path, executor=pool, **keys)}

    assert model("runs", walltime=1e-6)["Speed"] == "not yet run"
    first = model("runs")
    speed = pt.read_run(tmp_path / "runs/runs/run-1").summary["speed"]["si_value"] * 1e6
    assert float(first["Speed"].split()[0]) == pytest.approx(speed, rel=1e-3)
    assert first["Forms in a reversal"] == "not yet run"

    (tmp_path / "runs").rename(tmp_path / "archived")  # the small results are enough
    second = model("runs", "tumbles")
    assert second["Speed"] == first["Speed"] and not (tmp_path / "runs").exists()
    forms = r"1 × normal, (\w+, )*curly, normal; the cells of `tumbles-more` not yet run"
    assert re.fullmatch(forms, second["Forms in a reversal"])
    turns = study.results_in(tmp_path)["tumbles"]["turns"]
    (spell,) = (turn for turn in turns if turn["criterion"] == "motors")
    assert (spell["duration"], spell["motors"]) == pytest.approx((150 * 35.4e-6, 1), rel=0.01)
    series = pt.read_run(tmp_path / "tumbles/runs/run-1").series[0]
    way = np.diff(series["distance"][np.isin(series["time"], (150, 300))])[0] * 0.1
    assert spell["speed"] == pytest.approx(way / spell["duration"], rel=1e-3)
    assert {"table.md", "runs.png", "tumbles.png"} <= {path.name for path in tmp_path.iterdir()}


def test_only_cells_that_stay_at_a_floor_count_for_its_circles():
    def cell(highest, curvature):
        own = {"highest": highest, "curvature": curvature, "height": highest / 2, "tilt": -1.0}
        return own | {"status": "finished"}

    cells = [cell(1, -0.1), cell(2, -0.05), cell(9, 0.5), {"status": "waiting"}]
    model = {row[0]: row[1] for row in table.table_rows({"floor": {"cells": cells}})}
    assert model["At a no-slip floor: cells that stay"].startswith("2 of 3, at a height of 0.75 ±")
    assert model["At a no-slip floor: their circles"] == (
        "2 of 2 clockwise, with radii of 10 to 20 µm and a curvature of -0.075 ± 0.025 /µm"
        "; 1 of 4 cells not yet run"
    )


def test_cells_that_join_a_piece_count_with_it():
    def piece(*angles):
        turns = [{"criterion": "track", "angle": a, "duration": 0.1, "motors": 1} for a in angles]
        return {"cells": [{"status": "finished"}], "turns": turns}

    results = {"tumbles": piece(40, 50), "tumbles-more": piece(90)}
    model = {row[0]: row[1] for row in table.table_rows(results)}
    assert model["Tumbles by the track, as Berg and Brown scored them"].startswith("3, of 60 ± 15°")
    assert len(results["tumbles"]["turns"]) == 2
    assert "not yet run" not in model["Spells with any motor in reverse"]
    alone = {row[0]: row[1] for row in table.table_rows({"tumbles": results["tumbles"]})}
    assert alone["Spells with any motor in reverse"].endswith("`tumbles-more` not yet run")


def test_a_users_folder_and_an_unknown_piece_are_refused(tmp_path):
    (tmp_path / "table.md").write_text("mine")
    with pytest.raises(pt.ParameterError, match="holds other files"):
        pt.behaviour("runs", tmp_path)
    with pytest.raises(pt.ParameterError, match="Did you mean tumbles"):
        pt.behaviour("tumble", tmp_path / "new")
    assert [path.name for path in tmp_path.iterdir()] == ["table.md"]


def test_every_piece_is_a_valid_config_of_the_size_that_the_manual_states():
    page = (ROOT / "docs/ecoli.md").read_text("utf-8")
    for name in PIECES:
        assert len(study.configs_of(name)) >= PIECES[name].seeds
    for name in ("runs", "tumbles", "floor"):
        assert f"{PIECES[name].seeds} cells for {PIECES[name].config['steps']}" in page


def test_the_manuals_table_is_that_of_the_stored_results():
    made = table.as_markdown(table.table_rows(study.results_in(ROOT / "validation/ecoli")))
    assert made in (ROOT / "docs/ecoli.md").read_text("utf-8")
