"""The public plots, notebook displays, the 3D view and the VTK export, on two tiny runs."""

import io
import json
import os
import re
import shutil
import subprocess
import tomllib
from types import SimpleNamespace

import gsd.hoomd
import numpy as np
import pytest
import pyvista
from IPython.core.formatters import DisplayFormatter
from PIL import Image
from support.runs import TINY

import peritrich as pt
from peritrich import display

CELL = tomllib.loads(TINY)["swimmers"][0]
LENGTH = 0.2  # µm, which is not the default


@pytest.fixture(scope="module")
def over_floor(tmp_path_factory):
    config = {
        "fluid": {"kind": "stokes", "interval": 0.5},
        "walls": {"kind": "floor"},
        "units": {"length": f"{LENGTH} um"},
        "swimmers": [CELL | {"body": CELL["body"] | {"diameter": 3}}],
        "steps": 120,
        "output": {"series_every": 2, "trajectory_every": 30},
    }
    return pt.run(config, tmp_path_factory.mktemp("floor"), threads=1)


@pytest.fixture(scope="module")
def in_box(tmp_path_factory):
    config = tomllib.loads(TINY) | {"steps": 40}
    config["output"] = {"trajectory_every": 20, "field_every": 5, "field_start": 20}
    return pt.run(config, tmp_path_factory.mktemp("box"), threads=1)


def milliseconds(length=LENGTH):
    """In one t0, which makes the fluid as viscous as water."""
    return 1e3 * 1e-3 * (length * 1e-6) ** 3 / (4.1e-21 * pt.Fluid().viscosity)


def test_plots_are_in_the_units_of_their_run(over_floor):
    series = over_floor.series[0]
    for units, scale, label in (("physical", LENGTH, "x (µm)"), ("simulation", 1, "x (a)")):
        axes = pt.plot.path(over_floor.folder, units=units).axes[0]
        assert axes.get_xlabel() == label
        assert axes.lines[0].get_xdata() == pytest.approx(scale * series["x"])
    axes = pt.plot.series(over_floor).axes[1]
    times, rates = axes.lines[0].get_data()
    turns = (series["bundle_angle"][-1] - series["bundle_angle"][-6]) / (2 * np.pi)
    assert "Hz" in axes.get_ylabel()
    assert rates[-1] == pytest.approx(turns / (5e-3 * milliseconds()))
    assert times[-1] == pytest.approx(57.5 * milliseconds())


def test_a_checkpoint_keeps_the_units_of_its_run(over_floor):
    sim = pt.Simulation.load(max(over_floor.folder.glob("*.h5")))
    sim.run(f"{3 * milliseconds()} ms")
    assert sim.time == 63


def test_a_measurement_gives_its_figures_again_and_has_no_viewer(tmp_path):
    done = pt.measure("viscosity", {"box": [4, 4, 8], "steps": 100}, tmp_path, threads=1)
    figures = pt.plot.figures(done)
    assert figures["viscosity"].axes[0].get_ylabel() == "velocity along x (µm/s)"
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<figcaption>" in page and "script" not in page
    with pytest.raises(pt.ParameterError, match="several runs"):
        pt.plot.path(done)
    with pytest.raises(pt.ParameterError, match="no swimmers"):
        pt.plot.path(tmp_path / "runs/sine")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: pt.plot.path(run, units="SI"), '"physical" or "simulation"'),
        (lambda run: pt.plot.film(run, "swim.mp4"), "GIF"),
        (lambda run: pt.plot.cell(pt.Fluid()), "cannot be drawn"),
        (lambda run: pt.export_vtk(run, run.folder), "already holds"),
        (lambda run: pt.export_vtk(run, spacing=3), "flow=True"),
        (lambda run: pt.export_vtk(run, flow=True, spacing="0.25 um"), "whole number"),
    ],
)
def test_what_cannot_be_shown_is_refused(in_box, call, message):
    with pytest.raises(pt.ParameterError, match=message):
        call(in_box)


def test_objects_show_themselves_in_a_notebook(over_floor):
    sim = pt.Simulation.load(max(over_floor.folder.glob("*.h5")))
    state = sim.snapshot()
    for subject in (pt.Body(), sim, state, state.swimmers[0], pt.plot.path(over_floor)):
        shown = DisplayFormatter().format(subject)[0]
        assert np.asarray(Image.open(io.BytesIO(subject._repr_png_())).convert("L")).std() > 5
        assert "image/png" in shown and len(shown["text/plain"]) < 600
    assert "<td>speed</td>" in DisplayFormatter().format(over_floor)[0]["text/html"]
    assert list(DisplayFormatter().format(pt.Simulation(box=(4, 4, 4)))[0]) == ["text/plain"]
    assert f"at step 120 (60 t0 = {60 * milliseconds():.4g} ms)" in repr(sim)


def test_a_long_call_shows_a_bar_in_a_notebook_and_nowhere_else(monkeypatch):
    texts = []

    def show(bundle, **_):
        texts.append(bundle["text/plain"])
        return SimpleNamespace(update=show)

    monkeypatch.setattr("IPython.display.display", show)
    monkeypatch.setattr(display, "_SECONDS_BEFORE_A_BAR", 0)
    sim = pt.Simulation(box=(4, 4, 4))
    sim.add_observer(lambda _: None, every=5)
    sim.run(10)
    assert texts == []
    monkeypatch.setattr("IPython.get_ipython", lambda: SimpleNamespace(kernel=None))
    sim.run(10)
    assert re.fullmatch(r"\d of 10", texts[0]) and texts[-1] == ""


def test_the_view_has_each_frame_to_scale(over_floor):
    figure = pt.plot.view(over_floor)
    assert len(figure.frames) == len(figure.layout.sliders[0].steps) == 5
    with gsd.hoomd.open(over_floor.folder / "trajectory.gsd") as frames:
        for ours, stored in zip(figure.frames, frames, strict=True):
            front = LENGTH * stored.particles.position[:, 0].max()
            assert ours.data[0].x.max() == pytest.approx(front, abs=0.2 * LENGTH)


def test_paraview_gets_the_cells_and_the_flow_of_each_frame(over_floor, tmp_path):
    folder = pt.export_vtk(over_floor, tmp_path, flow=True, spacing="0.8 um", threads=1)
    cells, flow = (pyvista.get_reader(folder / f"{name}.pvd") for name in ("cells", "flow"))
    assert cells.time_values == flow.time_values
    assert cells.time_values == pytest.approx(15 * np.arange(5) * milliseconds())
    for reader in (cells, flow):
        reader.set_active_time_point(4)
    surface, grid = cells.read()[0], flow.read()[0]
    body = surface.extract_cells(surface["part"] < 3).extract_surface(algorithm="dataset_surface")
    assert body.area == pytest.approx(np.pi * 3 * 5 * LENGTH**2, rel=0.02)
    last = pt.Simulation.load(max(over_floor.folder.glob("*.h5")))
    expected = last.flow_at(np.round(grid.points / LENGTH)) * LENGTH / (1e-3 * milliseconds())
    assert grid["velocity"] == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())
    assert grid.bounds[4] == 0 == np.ptp(pyvista.read(folder / "walls.vtp").points[:, 2])


def test_the_repeated_run_has_the_stored_cells_and_flow(in_box):
    stored = pt.export_vtk(in_box, units="simulation")
    repeated = pt.export_vtk(in_box, flow=True, spacing=1, units="simulation", threads=1)
    assert (stored.name, repeated.name) == ("vtk", "vtk-2")
    a, b = (pyvista.read(max(f.glob("frames/cells*"))) for f in (stored, repeated))
    assert a.points == pytest.approx(b.points, abs=1e-3)
    mean = pyvista.read(stored / "mean-flow.vti")  # over the steps between the last two frames
    last = pyvista.read(max(repeated.glob("frames/flow*")))
    assert last.bounds == mean.bounds == (0.5, 27.5, 0.5, 11.5, 0.5, 11.5)
    assert last["velocity"] == pytest.approx(mean["velocity"], abs=1e-5)


# Turns the camera, clicks on the slider's start, and leaves what it saw in the page's title.
PROBE = """<script type="module">
const blocked = [], view = document.getElementById("view");
addEventListener("securitypolicyviolation", event => blocked.push(event.blockedURI));
const pause = () => new Promise(done => setTimeout(done, 500));
for (const part of document.body.children) part.hidden = part !== view;
while (!view.dataset.ready) await pause();
const look = () => ({
  time: view.querySelector(".slider-label").textContent,
  x: view._fullData[0].x[0],
  eye: view._fullLayout.scene._scene.getCamera().eye.z,
});
await Plotly.relayout(view, {"scene.camera.eye.z": 0.5});
const before = look(), rail = view.querySelector(".slider-rail-touch-rect");
const {left, top} = rail.getBoundingClientRect();
for (const type of ["mousedown", "mouseup"])
  rail.dispatchEvent(new MouseEvent(type, {bubbles: true, clientX: left + 2, clientY: top + 5}));
await pause();
const loaded = performance.getEntriesByType("resource").map(entry => entry.name);
document.title = JSON.stringify({before, after: look(), requests: [...blocked, ...loaded]});
</script>"""
CHROMIUM = shutil.which("chromium")
FLAGS = """headless disable-quic no-first-run disable-background-networking disable-sync
disable-component-update use-angle=swiftshader enable-unsafe-swiftshader dump-dom
window-size=1000,800 virtual-time-budget=30000 screenshot=shot.png user-data-dir=profile"""


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_view_works_offline_in_a_browser(over_floor, tmp_path):
    page, report = tmp_path / "page.html", pt.report(over_floor)
    assert report.stat().st_size < 4e6
    page.write_text(report.read_text("utf-8") + PROBE, "utf-8")
    flags = FLAGS.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *(f"--{flag}" for flag in flags), page.as_uri()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    seen = json.loads(re.search("<title>(.*)</title>", done.stdout)[1])
    assert seen["requests"] == []
    assert (seen["before"]["time"], seen["after"]["time"]) == ("time: 17 ms", "time: 0 ms")
    assert seen["before"]["x"] != seen["after"]["x"]
    assert seen["after"]["eye"] == pytest.approx(0.5)
    red, green, blue = np.asarray(Image.open(tmp_path / "shot.png").convert("RGB"), int).T
    assert ((green > red + 30) & (green > blue + 15)).sum() > 2000  # the body
