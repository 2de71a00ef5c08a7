"""The scale of ``reproduce`` that is made of pieces."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from support.cells import small_cell

import peritrich as pt
from peritrich.analysis.estimate import Estimate, missing
from peritrich.analysis.fits import slope_through_origin
from peritrich.io.config import load_config
from peritrich.io.folder import read_record
from peritrich.model.shapes import body_positions
from peritrich.paper import (
    catalogue,
    cells,
    driven,
    figures,
    laws,
    pieces,
    published,
    stored,
    swims,
    verdicts,
)
from peritrich.paper.legs import Leg
from peritrich.plots.poses import Pose
from peritrich.plots.style import Ruler
from peritrich.runs.results import units_in
from peritrich.stokes.periodic import as_forces

STORED = Path(__file__).parents[2] / "validation/full"


@pytest.fixture
def tiny():
    """Two pieces in place of the paper's. The second starts from the first one's shape."""

    def config(seed, cell):
        output = {"trajectory_every": 20, "series_every": 2}
        keys = {"fluid": pt.Stokes(), "steps": "60 t0", "output": output}
        return {"": keys | {"seed": seed, "swimmers": [cell]}}

    def second(seed, results):
        return config(seed, {"start_from": results["one"]["shape"]} if results else cell)

    cell = small_cell(flagella=1, torque=100)
    both = (
        catalogue.Piece("one", lambda seed, _: config(seed, cell), cells.with_shape),
        catalogue.Piece("two", second, cells.with_shape, ("one",), cells.steps_for_own_length),
    )
    # Unlike monkeypatch, this restores the catalogue's order too.
    with patch.dict(catalogue.PIECES, {piece.name: piece for piece in both}, clear=True):
        yield


def test_pieces_join_one_folder_and_need_no_earlier_runs(tmp_path, tiny):
    first = pt.reproduce("full", tmp_path, pieces="one", threads=1)
    assert (first.summary["run"]["status"], first.summary["not_yet_run"]) == ("partial", ["two"])
    assert stored.NOT_RUN in (tmp_path / "report.html").read_text("utf-8")
    shutil.rmtree(tmp_path / "runs")

    pt.reproduce("full", tmp_path, pieces="two", threads=1, walltime=0.001)
    one = json.loads((tmp_path / "one.json").read_text())
    one["results"]["shape"]["source"] = "another piece"
    (tmp_path / "one.json").write_text(json.dumps(one))
    with pytest.raises(pt.ParameterError, match=r"start_from.*Move it away"):
        pt.resume(tmp_path, threads=1)
    catalogue.PIECES["two"] = replace(catalogue.PIECES["two"], replanned=("start_from",))
    assert pt.resume(tmp_path, threads=1).summary["run"]["status"] == "finished"
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["two"]
    two = stored.read_results(tmp_path)["two"]
    assert two["averaged_over"][1] > 60 and two["swum"] >= two["length"][0]
    assert (one["results"]["started_from"], two["started_from"]) == (None, "one")

    with pytest.raises(pt.ParameterError, match="already holds"):
        pt.reproduce("full", tmp_path, seed=2)
    (tmp_path / "notes.json").write_text("mine")
    pt.reproduce("full", tmp_path, seed=2, overwrite=True, start=False)
    left = {path.name for path in tmp_path.rglob("[!.]*.*")}
    assert left == {"notes.json", "run.json", "summary.json", "report.html"}


def test_a_single_flagellum_that_was_begun_in_the_narrow_box_keeps_it(tmp_path):
    name, piece = "mpc-single-500", catalogue.PIECES["mpc-single-500"]
    path, (keys,) = tmp_path / "runs" / name, piece.plan(1, {}).values()
    pt.reproduce("full", tmp_path, pieces=name, start=False)
    for box in (catalogue.NARROW, keys["box"]):
        pieces._lay_out(tmp_path, path, load_config(keys | {"box": box}), piece.replanned)
    assert tuple(read_record(path)["config"]["box"]) == catalogue.NARROW != keys["box"]
    with pytest.raises(pt.ParameterError, match="seed"):
        pieces._lay_out(tmp_path, path, load_config(keys | {"seed": 1}), piece.replanned)


@pytest.mark.parametrize("kind", catalogue.EIGHTS)
def test_a_loose_start_of_eight_differs_from_the_run_of_figure_3_only_in_its_shape(tmp_path, kind):
    results, name = stored.read_results(STORED), f"mpc-{kind}-1000"
    both = (catalogue.PIECES[own] for own in (f"loose-{kind}", name))
    loose, tight = (pieces.configs_of(piece, 1, results)[""] for piece in both)
    assert tight.swimmers[0].filament == pt.Flagellum()
    assert tight.swimmers[0].start_from.source == f"stiffer-{kind}"
    path = tmp_path / "runs" / name
    pt.reproduce("full", tmp_path, pieces=name, start=False)
    for config in (loose, tight):  # so a run that an earlier release began loose goes on
        pieces._lay_out(tmp_path, path, config, catalogue.PIECES[name].replanned)
    assert read_record(path)["config"]["swimmers"][0]["start_from"]["source"] == f"bundle-{kind}"


def test_a_root_in_the_body_is_measured_from_the_smooth_surface():
    cell = pt.Bacterium()
    contour = np.array([[0, 0, 0], [1, 4.2, 0], [2, 0, 6.0]])  # its anchor does not count
    assert swims.depth_in(Pose(body_positions(cell.body), (contour,)), cell) == 0.3


@pytest.mark.parametrize(("scale", "named"), [("full", "is no piece"), ("quick", "only the scale")])
def test_wrong_pieces_are_refused_before_any_work(tmp_path, scale, named):
    with pytest.raises(pt.ParameterError, match=named):
        pt.reproduce(scale, tmp_path / "out", pieces=["rings", "ringz"])
    assert not (tmp_path / "out").exists()


def test_every_piece_is_short_or_portable_and_has_seeds_of_its_own():
    needed = ["bundle-symmetric", "flow-small", "flow-stroke"]
    assert pieces.chosen("flow-250-2") == [*needed, "flow-250-2"]
    assert pieces.chosen("mpc-polar-500") == ["bundle-polar", "mpc-polar-1000", "mpc-polar-500"]
    assert pieces.chosen("mpc-single-500") == ["mpc-single-500"]
    assert all(own.portable or pieces.core_hours(own.name) < 3 for own in catalogue.PIECES.values())
    batches = (
        "viscosity",
        "narrow-flagellum",
    )  # these keep the seeds that they were first run with
    twins = [f"loose-{kind}" for kind in catalogue.EIGHTS]  # of runs from another shape
    names = [name for name in catalogue.PIECES if name not in (*batches, *twins)]
    plans = [keys for name in names for keys in catalogue.PIECES[name].plan(1, {}).values()]
    seeds = [keys["seed"] for keys in plans if "seed" in keys]
    assert len(set(seeds)) == len(seeds)


def share_left(name, shape, time, speed=0.0):
    """Of the piece's stated cost, once a cell of length 80 has swum this long with room."""
    times = np.array([0, time])
    series, sizes = {"time": times, "distance": speed * times}, {"length": np.array([80.0])}
    leg = Leg({"box": catalogue.WIDE}, swims.Swim(series, sizes, 25.0, 0.0, None), shape)
    return pieces.core_hours(name, [leg]) / pieces.core_hours(name)


def test_the_stated_cost_of_a_cell_is_near_that_of_the_run_that_was_made():
    for name, found in stored.read_results(STORED).items():
        if name.startswith("mpc-"):
            half = share_left(name, found["shape"], found["averaged_over"][1] / 2)
            assert half == pytest.approx(0.5, abs=0.11), name


@pytest.mark.parametrize(
    ("time", "speed", "left"),
    [
        (3000, 0.004, 1000 + 1.05 * 80 / 0.004 - 3000),
        (3000, 1e-6, 50_000 - 3000),  # no swim is longer
        (3000, 0.1, 500 + 7000 - 3000),  # nor shorter than its plan
        (1500, 0.004, 500 + 7000 - 1500),  # too early to tell
    ],
)
def test_the_cost_that_is_left_follows_the_pace_of_the_kept_legs(time, speed, left):
    name = "mpc-polar-1000"
    shape = json.loads((STORED / f"{name}.json").read_text())["results"]["shape"]
    assert share_left(name, shape, time, speed) == pytest.approx(left / 7000, rel=1e-3)


def test_the_papers_ring_follows_from_its_distance_alone():
    rings = json.loads((STORED / "rings.json").read_text())["results"].values()
    distance = float(published.SEPARATION) * published.MICRON
    best = min(rings, key=lambda cell: abs(cell["separation"][0] - distance))
    assert best["ring"] == catalogue.PAPERS_RING


SCATTERED = slope_through_origin([1, 2, 3], [1.0, 2.6, 3.3], [0.01] * 3)


@pytest.mark.parametrize(
    ("paper", "ours", "cause", "expected"),
    [
        ("100 ± 3", Estimate(109, 4), "", "agrees"),
        ("100 ± 3", Estimate(111, 4), "", "differs, cause unknown"),
        ("0.07", Estimate(0.075, 0.0001), "", "agrees"),
        ("0.070", Estimate(0.075, 0.0001), "a reason", "differs: a reason"),
        ("10", Estimate(7, 4), "", "agrees, but only within a large error"),
        ("1.0", SCATTERED, "", "agrees, but our points scatter beyond their errors"),
        ("0.07", missing(stored.NOT_RUN), "", stored.NOT_RUN),
    ],
)
def test_a_verdict_allows_two_errors_and_the_papers_rounding(paper, ours, cause, expected):
    assert verdicts.verdict(verdicts.Claim("", paper, Estimate(1, 1), ours, cause)) == expected


@pytest.mark.parametrize(("larger", "box"), [(1, "80"), (2, "120")])
def test_figure_2_names_the_box_whose_points_it_shows(larger, box):
    results, ruler = stored.read_results(STORED), Ruler(None)
    names = ["flagellum-80-1", *(f"flagellum-120-{n + 1}" for n in range(larger))]
    results = {name: results[name] for name in names}
    figure = figures.drawings_of(results)["figure-2.png"](ruler)
    turned = stored.pooled_friction(results, "flagellum", box).tables["turned"]
    assert figure.get_suptitle().endswith(f"box {box}³")
    rates = np.abs(figure.axes[2].containers[0][0].get_ydata())
    assert rates == pytest.approx([abs(row["rate"]) for row in turned])


def test_the_two_frames_of_figure_3_differ_by_the_bodys_rate():
    cell, ruler = stored.read_results(STORED)["mpc-polar-1000"], Ruler(units_in(STORED))
    drawings, slopes, rates = figures.drawings_of({"mpc-polar-1000": cell}), [], []
    for name in ("figure-3.png", "figure-3-body.png"):
        point, *_, fit = (line.get_xydata()[-1] for line in drawings[name](ruler).axes[0].lines)
        rates.append(point[0] / ruler.factor("rate"))
        slopes.append(fit[1] / fit[0] / (point[1] / point[0]))
    assert rates[1] - rates[0] == pytest.approx(cell["body_rate"][0], rel=1e-3)
    assert slopes == pytest.approx([1, 1])


def test_figure_3_marks_a_fit_that_misses_its_cells_as_the_table_does():
    results, ruler = stored.read_results(STORED), Ruler(units_in(STORED))
    results = {name: results[name] for name in ("mpc-polar-1000", "mpc-symmetric-1000")}
    row = next(row for row in verdicts.table(results) if row[0].startswith("Fig. 3"))
    legend = figures.drawings_of(results)["figure-3.png"](ruler).axes[0].get_legend()
    assert row[3].endswith("†")
    assert legend.get_texts()[-1].get_text() == f"our fit: {row[3]}"


def test_cells_that_share_a_torque_stand_apart_in_its_band():
    results, ruler = stored.read_results(STORED), Ruler(units_in(STORED))
    thin = figures.drawings_of(results)["figure-3.png"](ruler).axes[-1]
    places = np.array([points[0].get_xdata()[0] for points in thin.containers], float)
    assert len(set(places)) == len(places) == 21
    assert thin.get_xticks() / ruler.factor("torque") == pytest.approx([500, 750, 1000])
    for first, band in enumerate(thin.patches):  # each cell has its three torques in order
        assert abs(places[first::3] - thin.get_xticks()[first]).max() < band.get_width() / 2
    assert len(thin.patches) == 3


def test_a_crossover_has_the_error_of_the_ratio_that_decides_it():
    r = np.geomspace(1, 10, 40)
    found = {"distances": r * laws.BODY_LENGTH, "periodic": {"body": [0 * r, r**-2, r**-3]}}
    crossing = laws.crossover(found, "body", Estimate(3.0, 0.3))
    assert (crossing.value, crossing.error) == pytest.approx((3.0, 0.3), rel=0.03)


def test_far_from_the_stored_cell_its_flow_is_that_of_its_moments():
    """The one comes from the Stokes fluid's ``flow_at``, and the other from its forces."""
    found = stored.read_results(STORED)["stokes-flow"]
    distances, (axial, _, _) = laws.line_of(found, "unbounded", "ahead")
    from_middle = distances[-1] * laws.BODY_LENGTH + found["separation"][0] / 2
    dipole = axial[-1] * 4 * 3.14159 * pt.Stokes().viscosity * from_middle**2
    assert dipole == pytest.approx(found["force_dipole"][0], rel=0.03)


@pytest.mark.slow
def test_the_flows_of_two_known_forces_and_torques_are_those_of_their_dipoles():
    """The grid blurs the forces, which changes the nearer flow by about 1%."""
    separation, force, torque = np.array([38.0, 0, 0]), np.array([20.0, 0, 0]), (900.0, 0, 0)
    signs, swimming = np.array([1, -1]), {"length": [83.0], "separation": [separation[0]]}
    places = np.array([0 * separation, -separation])
    sources = as_forces(places, np.outer(signs, force), np.outer(signs, torque))

    def flow_at(points):
        keys = {"separation": separation, "viscosity": pt.Fluid().viscosity, "box": (250,) * 3}
        points = points + separation / 2
        pushed = pt.theory.force_dipole(points, force=force, **keys)
        return pushed + pt.theory.rotlet_dipole(points, torque=torque, **keys)

    found = driven._flows(swimming, sources, sources, driven._on_lines(flow_at, swimming))
    for keys in (("force", "fitted_torque"), ("force_250", "fitted_torque_250")):
        assert [found[key][0] for key in keys] == pytest.approx([force[0], torque[0]], rel=0.02)
    for line in found["periodic"]:
        (distances, ours), (_, exact) = (
            laws.line_of(found, own, line) for own in ("periodic", "unbounded")
        )
        inside = (distances > 0.6) & (distances < 3)
        misses = np.linalg.norm(ours - exact, axis=0) / np.linalg.norm(exact, axis=0)
        assert misses[inside].max() < 0.03
