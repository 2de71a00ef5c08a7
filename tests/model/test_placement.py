"""Descriptions, their refusals, and where swimmers start."""

import itertools

import numpy as np
import pytest
from support.cells import SHORT_FILAMENT, SMALL_BODY, dry, segment_distances, small_cell
from support.energy import Energy

import peritrich as pt
from peritrich.model.setup import Setup


def test_a_lone_cell_is_centred_and_heads_along_x():
    cell = dry(pt.Bacterium.ecoli(), box=(112, 32, 32)).swimmer_states()[0]
    middle = (cell.positions.min(axis=0) + cell.positions.max(axis=0)) / 2
    assert middle == pytest.approx((56, 16, 16), abs=0.5)
    assert cell.body[-1] - cell.body[0] == pytest.approx((25, 0, 0))
    assert all(contour[-1, 0] < cell.body[0, 0] - 55 for contour in cell.flagella)


@pytest.mark.parametrize(
    "direction", [(1, 0, 0), (-1, 0, 0), (0, 0, 5), (1, -2, 2), (1e-200, 0, 1e-200)]
)
def test_position_and_direction(direction):
    body = dry(small_cell(position=(3, -40, 500), direction=direction)).swimmer_states()[0].body
    ahead = np.divide(direction, np.abs(direction).max())
    assert body.mean(axis=0) == pytest.approx((3, -40, 500))
    assert body[-1] - body[0] == pytest.approx(8 * ahead / np.linalg.norm(ahead))


@pytest.mark.parametrize("walls", [None, pt.Slit(axis="y")])
def test_a_random_crowd_of_mixed_kinds_has_no_overlaps(walls):
    crowd = [small_cell(), SMALL_BODY, SHORT_FILAMENT] * 6
    mechanics, same, other = (dry(*crowd, box=(28, 28, 28), walls=walls, seed=s) for s in (1, 1, 2))
    assert Energy(mechanics)(mechanics.positions) < 1e-15
    assert np.array_equal(mechanics.positions, same.positions)
    assert not np.allclose(mechanics.positions, other.positions)
    if walls:
        assert (np.abs(mechanics.positions[:, 1] - 14) < 14).all()


def test_a_crowd_that_random_tries_can_place_keeps_the_places_of_the_first_release():
    crowd = [small_cell(), SMALL_BODY, SHORT_FILAMENT] * 6
    mechanics = dry(*crowd, box=(28, 28, 28), walls=pt.Slit(axis="y"), seed=1)
    assert mechanics.positions[-1] == pytest.approx(
        (21.856494151, 4.866021233, 7.320317151), abs=1e-8
    )


def smallest_gap(mechanics, box):
    """Between the centre lines of flagella and the surfaces of bodies, in all periodic images."""
    lines = []
    for number, state in enumerate(mechanics.swimmer_states()):
        lines += [(number, contour, 0.0) for contour in state.flagella]
        if len(body := state.body):
            radius = np.linalg.norm(np.cross(body - body[0], body[-1] - body[0]), axis=1).max()
            length = np.linalg.norm(body[-1] - body[0])
            inset = radius / length**2
            ends = body[0] + np.outer([inset, 1 - inset], body[-1] - body[0])
            lines.append((number, ends, radius / length))
    extents = [(line.min(axis=0) - r - 0.5, line.max(axis=0) + r + 0.5) for _, line, r in lines]
    gaps = []
    for i, j in itertools.combinations(range(len(lines)), 2):
        (one, a, radius_a), (other, b, radius_b) = lines[i], lines[j]
        least = np.ceil((extents[i][0] - extents[j][1]) / box).astype(int)
        most = np.floor((extents[i][1] - extents[j][0]) / box).astype(int)
        for image in itertools.product(*map(range, least, most + 1)) if one != other else ():
            gaps.append(
                segment_distances(a, b + np.multiply(image, box)).min() - radius_a - radius_b
            )
    return min(gaps)


def test_forty_cells_start_in_a_box_that_random_tries_fill_with_eighteen():
    cell, box = pt.Bacterium(filament=pt.Flagellum(segments=40)), (70, 70, 70)
    mechanics = dry(*[cell] * 40, box=box, seed=1)
    assert 0.6 < smallest_gap(mechanics, box) < 1
    ends = mechanics.positions[mechanics.bonds()]
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).reshape(40, -1)
    assert np.allclose(lengths, mechanics.members[0][1].rest_lengths, atol=1e-10, rtol=0)
    axes = np.array([(s.body[-1] - s.body[0]) / 25 for s in mechanics.swimmer_states()])
    assert np.linalg.eigvalsh(axes.T @ axes / 40).max() < 0.6  # 1/3 if isotropic, 1 if aligned


def test_pushing_apart_respects_walls_positions_and_directions(monkeypatch):
    monkeypatch.setattr("peritrich.model.placement._ATTEMPTS", 100)
    fixed, steered = (
        small_cell(flagella=1, position=(9, 6, 9)),
        small_cell(flagella=1, direction=(0, 0, 1)),
    )
    crowd, box = (
        [SHORT_FILAMENT, steered, fixed, *[SMALL_BODY] * 11, *[small_cell()] * 2],
        (24, 12, 24),
    )
    mechanics = dry(*crowd, box=box, walls=pt.Slit(axis="y"), seed=3)
    assert 0.6 < smallest_gap(mechanics, box) < 1
    assert (np.abs(mechanics.positions[:, 1] - 6) < 5.1).all()
    _, steered, fixed, *_ = states = mechanics.swimmer_states()
    assert all((np.ptp(state.positions, axis=0) < np.subtract(box, 1.8)).all() for state in states)
    assert steered.body[-1] - steered.body[0] == pytest.approx((0, 0, 8), abs=1e-9)
    assert fixed.body[[0, -1]] == pytest.approx(np.array([(5, 6, 9), (13, 6, 9)]), abs=1e-12)


def test_a_crowd_that_cannot_be_pushed_apart_is_refused(monkeypatch):
    monkeypatch.setattr("peritrich.model.placement._ATTEMPTS", 10)
    monkeypatch.setattr("peritrich.model.packing._PATIENCE", 1)
    with pytest.raises(pt.ParameterError, match=r"box = \[8, 8, 8\] has no room for 5 swimmers"):
        dry(*[pt.Body(diameter=5, length=5)] * 5, box=(8, 8, 8))


def test_a_description_survives_as_plain_data():
    swimmers = [
        small_cell(torque=(100, -50), arrangement=((1, 0), (4, 180))),
        SMALL_BODY,
        SHORT_FILAMENT,
    ]
    setup = Setup(box=(60, 60, 60), swimmers=swimmers)
    assert Setup(**setup.model_dump(mode="json")) == setup


def test_a_config_table_is_the_papers_cell():
    setup = Setup(box=(112, 32, 32), swimmers=[{"species": "ecoli", "flagella": 4, "torque": 1000}])
    assert setup.swimmers == (pt.Bacterium.ecoli(flagella=4, arrangement="polar", torque=1000),)


@pytest.mark.parametrize(
    ("kind", "fields", "named"),
    [
        (pt.Bacterium, {"flagella": 0}, "flagella"),
        (pt.Bacterium, {"torque": float("nan")}, "torque"),
        (pt.Bacterium, {"torque": (1, 2)}, "torque has 2 entries"),
        (pt.Bacterium, {"arrangement": "ring"}, "arrangement"),
        (pt.Bacterium, {"flagella": 1, "arrangement": ((30, 0),)}, "off the body"),
        (pt.Bacterium, {"direction": (0, 0, 0)}, "direction"),
        (pt.Bacterium, {"body": pt.Body(position=(1, 1, 1))}, "position"),
        (pt.Body, {"length": 5}, "length"),
        (pt.Flagellum, {"radius": 0.3, "pitch": 2}, "pitch"),
        (pt.Flagellum, {"bending_stiffness": -1}, "bending_stiffness"),
    ],
)
def test_impossible_swimmers_are_refused(kind, fields, named):
    with pytest.raises(pt.ParameterError, match=named):
        kind(**fields)


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"box": (64, 32, 32), "swimmers": [pt.Bacterium()]}, "box of at least"),
        ({"swimmers": [pt.Bacterium(torque=1e5)]}, "torque"),
        ({"swimmers": [pt.Bacterium()], "substeps": 5}, "substeps"),
        ({"swimmers": [pt.Bacterium(flagella=2, arrangement=((5, 0), (5, 0)))]}, "no room"),
        ({"swimmers": [pt.Body(position=(x, 9, 9)) for x in (5, 105)]}, "overlaps"),
        ({"swimmers": [pt.Body(position=(9, 9, 3))], "walls": pt.Slit(axis="z")}, "wall"),
        ({"box": (12, 12, 12), "swimmers": [SMALL_BODY] * 30}, "no room"),
    ],
)
def test_swimmers_that_do_not_fit_are_refused_before_the_run(fields, named):
    with pytest.raises(pt.ParameterError, match=named):
        pt.Simulation(**{"box": (112, 32, 32)} | fields)


def test_a_narrow_box_gets_a_warning():
    with pytest.warns(pt.PeritrichWarning, match="along z"):
        pt.Simulation(box=(20, 20, 8), swimmers=[SMALL_BODY], threads=1)
