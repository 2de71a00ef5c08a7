"""The beads that stand for an MPC cell in Stokes flow, and the replay of its stroke."""

from pathlib import Path

import numpy as np
import pytest
from support.cells import small_cell

import peritrich as pt
from peritrich.model.assembly import assemble
from peritrich.model.shapes import rotation
from peritrich.paper import beads, parts, stored, stroke
from peritrich.stokes.shell import shell_of
from peritrich.theory._solver import _resistance_matrix

CELL = small_cell(flagella=1)
ASSEMBLY = assemble(CELL, 0, 0)
BOX = (32, 20, 20)


@pytest.fixture(scope="module")
def results():
    return stored.read_results(Path(__file__).parents[2] / "validation/full")


def test_the_beads_have_the_drags_of_the_straight_filament_that_they_were_fitted_to(results):
    found = beads.friction(pt.Flagellum(radius=0), parts.BOXES["rod"])
    for ours, measured in (("translational", "along"), ("across", "across")):
        assert found[ours] == pytest.approx(results["narrow-rod"][measured][0], rel=2e-3)


def test_the_beads_predict_the_measured_drag_of_the_helix(results):
    measured = stored.pooled_friction(results, "flagellum", "80").results["translational"][0]
    predicted = beads.friction(pt.Flagellum(), (80, 80, 80))["translational"]
    assert abs(predicted - measured.value) < 2 * measured.error


def test_a_cell_that_is_only_carried_along_does_not_swim():
    carried = ASSEMBLY.positions @ rotation((1, 0, 0), 0.1).T + (0.3, 0, 0)
    (moment,), _ = stroke.replayed(CELL, [ASSEMBLY.positions, carried], 1.0, BOX)
    assert np.abs([moment.speed, moment.body_rate, *moment.forces.ravel()]).max() < 1e-9


@pytest.mark.parametrize(("box", "tolerance"), [(None, 1e-4), (BOX, 0.015)])
def test_a_rigid_helix_swims_as_its_resistance_matrix_says(monkeypatch, box, tolerance):
    """The images change the motion by 4%. In so small a box, rounding their offsets shows too."""
    monkeypatch.setattr(beads, "SLIP_FRICTION", np.inf)
    size, angle = ASSEMBLY.body_size, -1e-3
    frames = [
        np.vstack([ASSEMBLY.positions[:size], ASSEMBLY.positions[size:] @ turn.T])
        for turn in (rotation((1, 0, 0), half) for half in (-angle / 2, angle / 2))
    ]
    free, boxed = stroke.replayed(CELL, frames, 1.0, BOX)
    (moment,) = boxed if box else free

    shell = shell_of(CELL.body.diameter + 2 * parts.SKIN, CELL.body.length + 2 * parts.SKIN)
    helix = ASSEMBLY.positions[size - 1 + beads.corners(CELL.filament.segments)]
    pair = [(shell.centres, shell.bead_radius), (helix, beads.RADIUS)]
    speed, body, flagellum = np.linalg.solve(_resistance_matrix(pair, 1.0, box), (0, 1, -1))
    expected = np.array([speed, body]) * angle / (flagellum - body)
    assert [moment.speed, moment.body_rate] == pytest.approx(expected, rel=tolerance)

    point = np.array([[30.0, 20, 10]])
    flows = (
        pt.theory.stokeslet(point - place, force=force, viscosity=pt.Fluid().viscosity)
        for place, force in zip(moment.places, moment.forces, strict=True)
    )
    expected = sum(flows)
    assert moment.flow_at(point) == pytest.approx(expected, abs=0.01 * np.abs(expected).max())
