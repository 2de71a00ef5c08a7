"""The sums over pairs of beads, against plain NumPy and the laws that they must obey."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from peritrich import theory
from peritrich.stokes import periodic, probes, sums
from peritrich.stokes.slender import slender
from peritrich.theory._solver import bead_mobility

COUNT, RADIUS = 24, 0.4
CLOUDS = [sums.Cloud(0, 16, RADIUS, 0, False), sums.Cloud(16, COUNT, RADIUS, 1, False)]
ORIGINS = np.array([(3.0, -1, 2), (-2, 0.5, 5)])
FLOORS = [sums.NO_FLOOR, sums.FREE_SURFACE, sums.NO_SLIP]


@numba.njit
def add_all(beads):
    for share in range(len(beads.sums)):
        sums.add_share(beads, share)


def scattered(floor, seed=1):
    generator = np.random.default_rng(seed)
    places = generator.uniform((-2, -2, RADIUS), (2, 2, 4), (COUNT, 3))
    tangents = generator.normal(size=(3, COUNT))
    beads = sums.make_beads(CLOUDS, 2, floor)
    beads.origins[:] = ORIGINS
    beads.table[: sums.TANGENT] = (places - np.repeat(ORIGINS, (16, 8), axis=0)).T
    beads.table[sums.TANGENT : sums.FORCE] = tangents / np.linalg.norm(tangents, axis=0)
    return beads, places


def matrix_of(beads):
    """With the four unknowns of each bead together."""
    columns = []
    for load in np.eye(4 * COUNT):
        beads.table[sums.FORCE :] = load.reshape(COUNT, 4).T
        add_all(beads)
        columns.append(beads.sums.sum(axis=0).T.ravel())
    return np.array(columns, float).T.reshape(COUNT, 4, COUNT, 4)


def flow_at(beads, points):
    flows = np.zeros((len(points), 3))
    for cloud in CLOUDS:
        probes.add_flow(beads, cloud, np.array(points, float), flows)
    return flows


def test_forces_have_the_rotne_prager_mobility_and_torques_a_rotlets_flow():
    beads, places = scattered(sums.NO_FLOOR)
    matrix = matrix_of(beads) / (8 * np.pi)
    expected = bead_mobility(places, np.full(COUNT, RADIUS), None)
    np.testing.assert_allclose(matrix[:, :3, :, :3].reshape(expected.shape), expected, atol=1e-6)
    apart = np.linalg.norm(places - places[0], axis=1) > 2 * RADIUS
    swirl = theory.rotlet(places[apart] - places[0], torque=beads.table[3:6, 0], viscosity=1)
    np.testing.assert_allclose(matrix[apart, :3, 0, 3], swirl, atol=1e-6)


def blake(target, source):
    """The images of a point force, from the derivatives in Blake's own formula."""

    def oseen(r):
        return (np.eye(3) + np.outer(r, r) / (r @ r)) / np.sqrt(r @ r)

    def bracket(r):
        return source[2] * r / (r @ r) ** 1.5 - oseen(r)[:, 2]

    r = target - source * (1, 1, -1)
    slopes = [(bracket(r + 1e-20j * step)).imag / 1e-20 for step in np.eye(3)]
    return -oseen(r) + 2 * source[2] * np.transpose(slopes) * (1, 1, -1)


def test_a_wall_adds_blakes_images_averaged_over_both_beads():
    (beads, places), (alone, _) = scattered(sums.NO_SLIP), scattered(sums.NO_FLOOR)
    images = matrix_of(beads) - matrix_of(alone)
    heights, weights = np.polynomial.legendre.leggauss(4)
    ring = np.exp(2j * np.pi * np.arange(6) / 6)
    nodes = [
        (RADIUS * np.array([s * turn.real, s * turn.imag, z]), weight / 12)
        for z, s, weight in zip(heights, np.sqrt(1 - heights**2), weights, strict=True)
        for turn in ring
    ]
    low = np.flatnonzero(places[:, 2] > 2 * RADIUS)
    for i, j in [(low[0], low[0]), (low[0], low[1]), (low[-1], low[2])]:
        mean = sum(v * w * blake(places[i] + a, places[j] + b) for a, v in nodes for b, w in nodes)
        np.testing.assert_allclose(images[i, :3, j, :3], mean, atol=2e-5)


@given(st.sampled_from(FLOORS), st.integers(0, 1000))
def test_the_mobility_is_symmetric_and_positive(floor, seed):
    matrix = matrix_of(scattered(floor, seed)[0])
    np.testing.assert_allclose(matrix, matrix.transpose(2, 3, 0, 1), atol=2e-5)
    matrix = matrix.reshape(4 * COUNT, -1) + np.diag([0, 0, 0, slender(RADIUS).spin] * COUNT)
    assert np.linalg.eigvalsh(matrix)[0] > 0


@pytest.mark.parametrize("floor", FLOORS[1:])
@pytest.mark.parametrize("rows", [slice(6, 9), slice(9, 10)], ids=["forces", "torques"])
def test_the_flow_has_no_sources_and_obeys_the_floor(floor, rows):
    beads, _ = scattered(floor)
    beads.origins[:, 2] += 4
    generator = np.random.default_rng(2)
    beads.table[rows] = generator.normal(size=beads.table[rows].shape)
    ground = generator.uniform(-6, 6, (20, 3)) * (1, 1, 0)
    up, on_floor = np.array([0, 0, 0.05]), flow_at(beads, ground)
    typical = np.abs(flow_at(beads, ground + 50 * up)).max()
    assert np.abs(on_floor[:, 2]).max() < 0.01 * typical
    if floor == sums.NO_SLIP:
        assert np.abs(on_floor).max() < 0.01 * typical
    else:
        assert np.abs(on_floor).max() > 0.2 * typical
        np.testing.assert_allclose(flow_at(beads, ground + up)[:, :2], on_floor[:, :2], atol=1e-3)
    above = ground + 30 * up
    slopes = [flow_at(beads, above + d) - flow_at(beads, above - d) for d in 0.05 * np.eye(3)]
    assert np.abs(np.trace(np.swapaxes(slopes, 0, 1), 0, 1, 2)).max() < 0.01 * np.abs(slopes).max()


@pytest.mark.parametrize("kind", ["force", "torque"])
def test_the_periodic_field_is_the_ewald_sum(kind):
    box, place, load = (40, 32, 36), np.array([[11.3, 20.8, 5.1]]), np.array([[1.0, -2, 0.5]])
    grid = np.zeros((*box, 3))
    loads = (load, 0 * load) if kind == "force" else (0 * load, load)
    periodic.spread(grid, *periodic.as_forces(place, *loads))
    cubes = np.random.default_rng(3).integers(box, size=(300, 3))
    offsets = (cubes + 0.5 - place + np.array(box) / 2) % box - np.array(box) / 2
    far = np.linalg.norm(offsets, axis=1) > 8
    flow = theory.stokeslet if kind == "force" else theory.rotlet
    expected = flow(offsets[far], **{kind: load[0]}, viscosity=3, box=box)
    found = periodic.solve(grid, viscosity=3)[tuple(cubes[far].T)]
    np.testing.assert_allclose(found, expected, atol=0.01 * np.abs(expected).max())
