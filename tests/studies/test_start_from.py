"""A cell starts with the shape of one that has swum, in either fluid."""

import itertools
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.cells import height_above_body, segment_distances, small_cell

import peritrich as pt
from peritrich.io.config import load_config
from peritrich.mechanics.engine import Mechanics
from peritrich.model.assembly import assemble
from peritrich.model.setup import Setup
from peritrich.simulation import developed
from peritrich.simulation.overdamped import stepper

ROOT = Path(__file__).parents[2]
STOKES = pt.Stokes()
LONGER = {"radius": 1, "pitch": 10, "segments": 18}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A run whose three thin flagella are wound tight, and lie on the body."""
    cell = small_cell(flagella=3, torque=300, filament=LONGER, ring=0.5)
    config = {"fluid": pt.Stokes(filament_radius=0.05), "swimmers": [cell], "steps": "120 t0"}
    config["output"] = {"trajectory_every": 0}
    return pt.run(config, tmp_path_factory.mktemp("source"), threads=1).folder


@pytest.fixture(scope="module")
def wound(source):
    return pt.Simulation.load(max(source.glob("checkpoint-*.h5")), threads=1)


def first(simulation):
    return simulation.snapshot(fluid=False).swimmers[0]


def distances(state):
    """They fix a shape, wherever it lies."""
    points = np.vstack([state.body[::17], state.positions[len(state.body) :]])
    return np.linalg.norm(points[:, None] - points, axis=2)


def gaps(state):
    pairs = itertools.combinations(state.flagella, 2)
    between = min(segment_distances(*pair).min() for pair in pairs)
    return between, height_above_body(
        state.body, np.vstack([f[1:] for f in state.flagella]), 4
    ).min()


def test_a_folder_a_checkpoint_and_a_snapshot_give_the_shape_and_the_description(source, wound):
    for origin in (source, pt.read_run(source), max(source.glob("*.h5")), first(wound)):
        cell = pt.Bacterium(start_from=origin, position=(5, 6, 7), direction=(0, 1, 0))
        state = first(pt.Simulation(fluid=wound.fluid, swimmers=[cell], threads=1))
        assert (cell.flagella, cell.torque, cell.filament.segments) == (3, 300, 18)
        assert np.abs(distances(state) - distances(first(wound))).max() < 0.02
        assert np.allclose(state.body.mean(axis=0), (5, 6, 7))
        ahead = state.body.mean(axis=0) - np.mean(state.flagella, axis=(0, 1))
        assert ahead[1] == pytest.approx(np.linalg.norm(ahead))


def test_it_goes_on_as_its_source_does(source):
    old = pt.Simulation.load(max(source.glob("*.h5")), threads=1)
    cell = pt.Bacterium(start_from=source, ramp_time=0)
    new = pt.Simulation(fluid=old.fluid, swimmers=[cell], threads=1)
    before = distances(first(old))
    for simulation in (old, new):
        simulation.run("6 t0")
    moved = np.abs(distances(first(old)) - before).max()
    assert np.abs(distances(first(new)) - distances(first(old))).max() < 0.1 * moved


def test_bonds_rest_at_the_relaxed_cells_lengths(source):
    cell = pt.Bacterium(start_from=source)
    bent, relaxed = (
        assemble(cell, 1, 0),
        assemble(cell.model_copy(update={"start_from": None}), 1, 0),
    )
    assert np.array_equal(bent.bonds, relaxed.bonds)
    assert np.allclose(bent.rest_lengths, relaxed.rest_lengths, rtol=0, atol=1e-12)
    assert np.abs(bent.positions - relaxed.positions).max() > 1


def test_a_tight_shape_starts_calmly_in_mpc_and_comes_back(wound):
    assert gaps(first(wound))[0] < 0.13  # where the MD's repulsion is 10,000 kT
    cell = pt.Bacterium(start_from=first(wound), torque=0)
    mpc = pt.Simulation(box=(36, 18, 18), swimmers=[cell], threads=1)
    assert gaps(first(mpc))[0] > 0.2
    assert np.abs(distances(first(mpc)) - distances(first(wound))).max() < 1
    for _ in range(20):
        mpc.run(1)
        state = first(mpc)
        assert (state.masses[:, None] * state.velocities**2).mean() < 3  # kT is 1

    again = pt.Simulation(box=mpc.box, swimmers=[pt.Bacterium(start_from=state)], threads=1)
    assert np.abs(distances(first(again)) - distances(state)).max() < 0.3
    back = pt.Simulation(fluid=STOKES, swimmers=[pt.Bacterium(start_from=state, torque=300)])
    assert np.abs(distances(first(back)) - distances(state)).max() < 0.3
    back.run("30 t0")
    assert gaps(first(back))[0] > 0.2


def test_flagella_that_lie_on_the_body_are_lifted_without_a_kink():
    soft = LONGER | {"bending_stiffness": 2000, "twist_stiffness": 2000}
    cell = small_cell(flagella=3, torque=300, filament=soft, ring=2)
    thin = pt.Simulation(fluid=pt.Stokes(filament_radius=0.05), swimmers=[cell], threads=1)
    thin.run("50 t0")
    assert gaps(first(thin))[1] < 0.06
    mpc = pt.Simulation(box=(36, 20, 20), swimmers=[pt.Bacterium(start_from=first(thin))])
    before, after = (np.array(first(own).flagella) for own in (thin, mpc))
    assert np.linalg.norm(after[:, 1:, None] - first(mpc).body, axis=3).min() > 0.4
    bends = [np.linalg.norm(np.diff(own, 2, axis=1), axis=2) for own in (before, after)]
    assert np.abs(bends[1] - bends[0]).max() < 0.07
    mpc.run(10)


def test_a_shape_under_great_stress_is_calmed_and_any_other_is_kept(monkeypatch):
    soft = LONGER | {"bending_stiffness": 1000, "twist_stiffness": 1000}
    cell = small_cell(flagella=3, torque=400, filament=soft, ring=2)
    source = pt.Simulation(box=(36, 20, 20), swimmers=[cell], seed=1, threads=1)
    source.run("30 t0")
    cells = (
        pt.Bacterium(start_from=first(source)),
        pt.Bacterium(start_from=first(source), filament={"bending_stiffness": 100_000}),
        small_cell(flagella=3, ring=2, hook_stiffness=10_000),
    )

    def started():
        return [pt.Simulation(box=source.box, swimmers=[c], seed=1, threads=1) for c in cells]

    kept, *calmed = started()
    monkeypatch.setattr(Mechanics, "calm", lambda self: None)
    same, *raw = started()
    assert np.array_equal(first(kept).positions, first(same).positions)
    for calm, stressed in zip(calmed, raw, strict=True):
        moves = first(calm).positions - first(stressed).positions
        assert 0.05 < np.abs(moves).max() < 2
        assert first(calm).masses @ moves == pytest.approx([0, 0, 0], abs=1e-6)  # no outer force
        calm.run(40)
        with pytest.raises(pt.InstabilityError):
            stressed.run(40)


def test_thin_flagella_make_room_to_become_thick(source):
    thick = pt.Stokes(filament_radius=0.5)
    simulation = pt.Simulation(fluid=thick, swimmers=[pt.Bacterium(start_from=source)], threads=1)
    assert gaps(first(simulation))[0] > 0.85
    simulation.run("10 t0")
    assert gaps(first(simulation))[0] > 0.85


def test_a_tight_bundle_that_becomes_thick_is_not_held_to_tiny_steps():
    """Its hundreds of contacts are pressed hard, and their points of contact hop about."""
    stored = json.loads((ROOT / "validation/full/bundle-polar.json").read_bytes())
    cell = pt.Bacterium(start_from=stored["results"]["shape"])
    thick = pt.Stokes(filament_radius=0.75, interval=1e-4)
    simulation = pt.Simulation(fluid=thick, swimmers=[cell], threads=1)
    simulation.run(2)
    assert simulation._system.state.tally[stepper.STEPS] < 100
    assert gaps(first(simulation))[0] > 1.3


def test_a_wound_bundle_refuses_a_radius_that_has_no_room_and_starts_its_flow_thinner():
    stored = json.loads((ROOT / "validation/full/flow-small.json").read_bytes())
    cell = pt.Bacterium(start_from=stored["results"]["shape"])
    with pytest.raises(pt.ParameterError, match=r"filament_radius = 0\.75 is too thick.*\[0\]"):
        pt.Simulation(fluid=pt.Stokes(filament_radius=0.75), swimmers=[cell], threads=1)
    setup = Setup(box=(112, 48, 48), swimmers=[cell])
    twin = developed._twin_of(setup, setup.starting_positions()[0])
    simulation = pt.Simulation(fluid=twin.fluid, swimmers=twin.swimmers, threads=1)
    assert gaps(first(simulation))[0] > 0.9 * 2 * twin.fluid.filament_radius


@pytest.mark.usefixtures("no_pictures")
def test_a_run_resumes_after_its_source_is_gone(source, tmp_path):
    shutil.copytree(source, tmp_path / "first")
    (tmp_path / "next.toml").write_text(
        'steps = 20\nwalls = {kind = "floor"}\nfluid = {kind = "stokes"}\n'
        'swimmers = [{start_from = "first", count = 2, torque = 100}]\n'
        "output = {series_every = 2, trajectory_every = 0}"
    )
    whole = pt.run(tmp_path / "next.toml", tmp_path / "whole", threads=1)
    part = pt.run(whole.config | {"steps": 7}, tmp_path / "part", threads=1)
    shutil.rmtree(tmp_path / "first")
    pt.resume(part, steps=20, threads=1)
    assert len(whole.series) == 2
    assert (part.folder / "series.csv").read_text() == (whole.folder / "series.csv").read_text()


def test_random_anchors_and_the_species_are_the_sources():
    parts = {"body": {"length": 10, "diameter": 4}, "filament": {"segments": 8}}
    cell = pt.Bacterium(species="typhimurium", **parts)
    state = first(pt.Simulation(fluid=STOKES, swimmers=[cell], seed=5))
    config = load_config({"fluid": STOKES, "steps": 1, "swimmers": [{"start_from": state}]})
    (copy,) = config.swimmers
    assert copy.species == "typhimurium"
    assert pickle.loads(pickle.dumps(copy)) == pt.Bacterium(**copy.model_dump()) == copy
    again = first(pt.Simulation(fluid=STOKES, swimmers=[copy], seed=6))
    assert np.abs(distances(again) - distances(state)).max() < 1e-4


@pytest.mark.parametrize(
    "change",
    [{"flagella": 4}, {"ring": 3}, {"body": {"length": 9}}, {"filament": {"segments": 5}}],
)
def test_a_change_that_the_shape_cannot_follow_is_refused(source, change):
    with pytest.raises(pt.ParameterError, match=f"{next(iter(change))}.* cell of start_from has"):
        pt.Bacterium(start_from=source, **change)
    with pytest.raises(pt.ParameterError, match="start_from"):
        pt.Bacterium(start_from=source).model_copy(update=change)


def test_bad_sources_are_refused(source, tmp_path):
    two = pt.Simulation(fluid=STOKES, swimmers=[small_cell(), small_cell(), pt.Body()]).snapshot()
    cut = pt.Bacterium(start_from=source).start_from.model_dump() | {"frames": "AAAA"}
    for origin, words in [
        (tmp_path / "none", "no run folder or checkpoint"),
        (tmp_path, "not a run folder"),
        (source / "series.csv", "no checkpoint"),
        (two, "2 bacteria"),
        (two.swimmers[2], "no bacterium"),
        (3, "no source"),
        (cut, "damaged"),
    ]:
        with pytest.raises(pt.ParameterError, match=f"start_from.*{words}"):
            pt.Bacterium(start_from=origin)


@pytest.mark.parametrize("arrangement", ["polar", "symmetric"])
def test_ring_is_the_anchors_distance_from_the_rear_pole(arrangement):
    cell = pt.Bacterium(arrangement=arrangement, ring=7)
    listed = pt.Bacterium(arrangement=[(7, 0), (7, 90), (7, 180), (7, 270)])
    assert np.array_equal(assemble(cell, 1, 0).positions, assemble(listed, 1, 0).positions)
    with pytest.raises(pt.ParameterError, match="ring = 7"):
        pt.Bacterium(arrangement="random", ring=7)
