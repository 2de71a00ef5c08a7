"""The kernels' forces against the gradient of an energy that is summed over all pairs."""

import numpy as np
import pytest
from support.cells import (
    SHORT_FILAMENT,
    SMALL_BODY,
    forces_at,
    frozen,
    segment_distances,
    small_cell,
)
from support.energy import Energy, assert_forces_are_gradient, shaken

import peritrich as pt


@pytest.mark.parametrize("size", [0.002, 0.1], ids=["slightly", "strongly"])
@pytest.mark.parametrize(
    "shape", [{}, {"radius": 0}, {"radius": 1, "pitch": 5, "handedness": "right"}], ids=str
)
def test_each_force_in_a_deformed_filament(shape, size):
    stiffnesses = {"bending_stiffness": 4e4, "twist_stiffness": 7e4, "bond_stiffness": 9e3}
    mechanics = frozen(pt.Flagellum(segments=3, **shape, **stiffnesses))
    energy = Energy(mechanics)
    assert_forces_are_gradient(mechanics, energy, shaken(energy.rest, size), range(16))


@pytest.mark.parametrize("swimmer", [pt.Body(), pt.Bacterium.ecoli(torque=0)], ids=["body", "cell"])
def test_forces_in_the_full_size_model(swimmer):
    mechanics = frozen(swimmer)
    energy = Energy(mechanics)
    assert_forces_are_gradient(mechanics, energy, shaken(energy.rest, 0.01), [0])


def touching(mechanics, energy, term, seed, box):
    """Slide the second swimmer at the first, from a random side, until ``term`` is some kT."""
    generator = np.random.default_rng(seed)
    first, second = mechanics.slices
    for _ in range(200):
        x = shaken(energy.rest, 0.003, seed)
        x[first] -= x[first].mean(axis=0)  # on the corner of the box
        x[second] += (
            generator.normal(size=3) + box * generator.integers(-2, 3, 3) - x[second].mean(axis=0)
        )
        way = np.zeros_like(x)
        way[second] = generator.standard_normal(3)
        way /= np.linalg.norm(way[-1])
        near, far = 0.0, 14.0
        for _ in range(14):
            middle = (near + far) / 2
            terms = energy.terms(x + middle * way)
            if 2 < terms[term] < 200 and sum(terms.values()) < 5000:
                return x + middle * way
            near, far = (middle, far) if terms[term] > 2 else (near, middle)
    raise AssertionError(f"found no contact of the kind {term}")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("term", "pair"),
    [
        ("segments", (SHORT_FILAMENT, SHORT_FILAMENT)),
        ("surface", (SMALL_BODY, SHORT_FILAMENT)),
        ("cores", (SMALL_BODY, SMALL_BODY)),
        ("cores", (small_cell(flagella=1), small_cell(flagella=1))),
    ],
)
def test_repulsion_between_swimmers_across_periodic_edges(term, pair, seed):
    box = (40, 44, 48)
    mechanics = frozen(*pair, box=box, seed=seed)
    energy = Energy(mechanics)
    x = touching(mechanics, energy, term, seed, np.array(box))
    assert_forces_are_gradient(mechanics, energy, x)
    assert np.linalg.norm(forces_at(mechanics, x)[mechanics.slices[0]].sum(axis=0)) > 10


def test_the_core_closes_the_opening_around_a_pole():
    rod = pt.Flagellum(radius=0, segments=4, position=(100, 81, 80))
    mechanics = frozen(pt.Body(position=(80, 80, 80)), rod)
    energy = Energy(mechanics)
    x, second = energy.rest.copy(), mechanics.slices[1]
    x[second, 0] -= x[second, 0].min() - 92.3
    terms = energy.terms(x)
    assert terms["surface"] == 0  # no body particle is in range
    assert terms["core"] > 10
    assert_forces_are_gradient(mechanics, energy, x)
    assert forces_at(mechanics, x)[second, 0].sum() > 500


@pytest.mark.parametrize("end", [-1, 1])
@pytest.mark.parametrize(
    "shape", [{}, {"length": 9}, {"diameter": 8.3, "length": 14, "ring_spacing": 0.9}], ids=str
)
def test_the_rings_carry_the_core_since_a_pole_would_snap_inward(shape, end):
    body = pt.Body(position=(80, 80, 80), **shape)
    mechanics = frozen(body, pt.Flagellum(radius=0, segments=4, position=(110, 80, 80)))
    x, (shell, rod) = mechanics.positions.copy(), mechanics.slices
    normal, depth = np.array([end * np.cos(0.25), np.sin(0.25), 0]), 0.1
    cap = np.array([80 + end * (body.length - body.diameter) / 2, 80, 80])
    x[rod] += cap + (body.diameter / 2 - depth) * normal - x[rod][(end * x[rod, 0]).argmin()]
    forces = forces_at(mechanics, x)
    assert forces[rod].sum(axis=0) == pytest.approx(1e4 * depth * normal, abs=1e-3)
    assert forces.sum(axis=0) == pytest.approx(0, abs=1e-3)
    assert np.cross(x - cap, forces).sum(axis=0) == pytest.approx(0, abs=1e-3)
    assert forces[shell][[0, -1]] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_neighbour_lists_find_all_pairs_in_a_crowd(seed):
    """Twelve undeformed filaments in a heap feel nothing but each other."""
    box, generator = (26, 27, 28), np.random.default_rng(seed)
    mechanics = frozen(*[SHORT_FILAMENT] * 12, box=box, seed=seed)
    energy = Energy(mechanics)
    contours = [contour for _, contour, _, _ in energy.flagella]
    x = energy.rest.copy()
    for n, part in enumerate(mechanics.slices[1:], start=1):
        for _ in range(2000):  # until it touches those before it, but not too hard
            x[part] += generator.normal(size=3) + x[contours[0][6]] - x[contours[n][6]]
            gap = min(segment_distances(x[contours[n]], x[c]).min() for c in contours[:n])
            if 0.19 < gap < 0.24:
                break
    for part in mechanics.slices:
        x[part] += box * generator.integers(-1, 2, 3)
    assert 11 < energy.terms(x)["segments"] < 2e4
    assert_forces_are_gradient(mechanics, energy, x)


@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize("axis", "xyz")
def test_walls_repel(axis, upper):
    mechanics = frozen(small_cell(), box=(40, 40, 40), walls=pt.Slit(axis=axis))
    energy, k = Energy(mechanics), "xyz".index(axis)
    x = shaken(energy.rest, 0.003)
    x[:, k] += 39.55 - x[:, k].max() if upper else 0.45 - x[:, k].min()
    assert_forces_are_gradient(mechanics, energy, x)
    assert forces_at(mechanics, x)[:, k].sum() * (-1 if upper else 1) > 100


@pytest.mark.parametrize("arrangement", ["polar", "symmetric", "random"])
@pytest.mark.parametrize("flagella", [1, 4, 8])
def test_a_built_cell_is_at_rest(flagella, arrangement):
    mechanics = frozen(pt.Bacterium.ecoli(flagella=flagella, arrangement=arrangement, torque=0))
    assert np.abs(forces_at(mechanics, mechanics.positions.copy())).max() < 1e-5


@pytest.mark.parametrize(("time", "share"), [(0, 0), (2.5, 0.25), (50, 1)])
def test_motors_turn_their_flagella_and_leave_no_net_force_or_torque(time, share):
    torques = (1000, -300, 700)
    driven, idle = (frozen(pt.Bacterium.ecoli(flagella=3, torque=t)) for t in (torques, 0))
    parts = Energy(idle)
    x = shaken(parts.rest, 0.01)
    forces, arms = forces_at(driven, x, time), x - x.mean(axis=0)
    assert np.abs(forces.sum(axis=0)).max() < 1e-7
    assert np.abs(np.cross(arms, forces).sum(axis=0)).max() < 1e-6

    motors = forces - forces_at(idle, x, time)
    for torque, (_, contour, corners, _) in zip(torques, parts.flagella, strict=True):
        own = np.r_[contour[1:], corners.ravel()]
        tangent = x[contour[1]] - x[contour[0]]
        about_anchor = np.cross(x[own] - x[contour[0]], motors[own]).sum(axis=0)
        assert about_anchor == pytest.approx(
            share * torque * tangent / np.linalg.norm(tangent), abs=1e-5
        )
