"""Make the table of distances to a box's solids, and read it with NumPy."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from peritrich.compute.arrays import lattice
from peritrich.compute.distance_table import (
    BRICK,
    BURIED,
    FAR,
    OPEN,
    SPACING,
    STEPS,
    DistanceTable,
)
from peritrich.model.solids import Domain, Solid

_NODES = (STEPS + 1,) * 3
_BLOCK = 8  # bricks along the edge of what is tested first
_AT_ONCE = 2048  # bricks
_SAFETY = 1.1
_SHARED = BURIED + 1


def tabulate(solids: Sequence[Solid], box: Domain) -> DistanceTable:
    """Each solid is sampled near its own surface only, so the cost goes with the area."""
    shape = tuple(math.ceil(edge / BRICK) if solids else 1 for edge in box.edges)
    bricks = np.full(shape, OPEN, np.int32)
    near = [_bricks_near(solid, box, bricks) for solid in solids]
    near = [own[bricks.flat[own] == OPEN] for own in near]
    kept = np.unique(np.concatenate([np.empty(0, int), *near]))
    values = np.full((_SHARED + len(kept), *_NODES), FAR, np.float32)
    values[BURIED] = -FAR
    owners = np.zeros(values.shape, np.uint16)
    for number, (solid, own) in enumerate(zip(solids, near, strict=True)):
        for start in range(0, len(own), _AT_ONCE):
            some = own[start : start + _AT_ONCE]
            rows, found = _SHARED + np.searchsorted(kept, some), _at_nodes(solid, box, shape, some)
            owners[rows] = np.where(found < values[rows], number, owners[rows])
            values[rows] = np.minimum(values[rows], found)
    buried, clear = values.max(axis=(1, 2, 3)) <= -FAR, values.min(axis=(1, 2, 3)) >= FAR
    needed, rows = np.flatnonzero(~(buried | clear)), np.where(buried, BURIED, OPEN)
    # Equal bricks share a row, so that a straight solid needs one layer, which stays in the cache.
    contents = np.concatenate([values[needed].view(np.uint16), owners[needed]], axis=3)
    _, firsts, numbers = np.unique(_as_records(contents), return_index=True, return_inverse=True)
    rows[needed], distinct = _SHARED + numbers, np.r_[OPEN, BURIED, needed[firsts]]
    bricks.flat[kept] = rows[_SHARED:]
    edges, periodic = np.array(box.edges, float), np.array(box.periodic)
    return DistanceTable(bricks, values[distinct], owners[distinct], edges, periodic)


def _as_records(array: np.ndarray) -> np.ndarray:
    """Each row as one string of bytes."""
    return array.ravel().view(f"V{array.itemsize * math.prod(array.shape[1:])}")


def _bricks_near(solid: Solid, box: Domain, bricks: np.ndarray) -> np.ndarray:
    """The flat indices of those that may come within FAR. Those deeper inside get marked."""

    def measured(corners: np.ndarray, edge: float) -> tuple[np.ndarray, float]:
        reach = FAR + solid._steepest * math.sqrt(3) * edge / 2
        return solid.distance(box.wrapped((corners + 0.5) * edge), box), reach

    blocks = lattice([math.ceil(count / _BLOCK) for count in bricks.shape])
    distances, reach = measured(blocks, _BLOCK * BRICK)
    corners = (_BLOCK * blocks[distances < reach, None] + lattice([_BLOCK] * 3)).reshape(-1, 3)
    corners = corners[(corners < bricks.shape).all(axis=1)]
    distances, reach = measured(corners, BRICK)
    bricks[tuple(corners[distances <= -reach].T)] = BURIED
    return np.ravel_multi_index(tuple(corners[np.abs(distances) < reach].T), bricks.shape)


def _at_nodes(solid: Solid, box: Domain, shape: tuple[int, ...], flat: np.ndarray) -> np.ndarray:
    """Interpolation would cut into a convex solid, so the values are lowered by its error."""
    corners, with_rim = BRICK * np.transpose(np.unravel_index(flat, shape)), (STEPS + 3,) * 3
    nodes = (corners[:, None] + SPACING * (lattice(with_rim) - 1)).reshape(-1, 3)
    found = solid.distance(box.wrapped(nodes), box).reshape(-1, *with_rim)
    inner = slice(1, -1)
    curvatures = (
        np.diff(found[:, :, inner, inner], 2, axis=1),
        np.diff(found[:, inner, :, inner], 2, axis=2),
        np.diff(found[:, inner, inner, :], 2, axis=3),
    )
    error = sum(np.maximum(curvature, 0) for curvature in curvatures) / 8
    return np.clip(
        found[:, inner, inner, inner] - solid._roughness(box) * _SAFETY * error, -FAR, FAR
    )


def look_up(table: DistanceTable, points: np.ndarray) -> np.ndarray:
    """The distances that the kernels find at (n, 3) points, which level off at ±FAR."""
    inside = np.where(table.periodic, points % table.edges, np.clip(points, 0, table.edges))
    nodes = np.minimum((inside / SPACING).astype(int), STEPS * np.array(table.bricks.shape) - 1)
    rows, (i, j, k) = table.bricks[tuple((nodes // STEPS).T)], (nodes % STEPS).T
    corners = [
        table.values[rows, i + a, j + b, k + c].astype(float)
        for c, b, a in itertools.product((0, 1), repeat=3)
    ]
    for share in (inside / SPACING - nodes).T:
        pairs = zip(corners[::2], corners[1::2], strict=True)
        corners = [low + share * (high - low) for low, high in pairs]
    return corners[0]


def fluid_shares(table: DistanceTable) -> np.ndarray:
    """How much of each of the box's unit cubes is fluid, for a table that has solids."""
    middles = table.values
    for axis in (1, 2, 3):
        middles = (np.delete(middles, 0, axis) + np.delete(middles, -1, axis)) / 2
    per_cube, cubes = round(1 / SPACING), round(BRICK)
    shares = np.clip(0.5 + middles / SPACING, 0, 1).reshape(-1, *(cubes, per_cube) * 3)
    by_brick = shares.mean(axis=(2, 4, 6))[table.bricks]
    whole = by_brick.transpose(0, 3, 1, 4, 2, 5).reshape(cubes * np.array(table.bricks.shape))
    return whole[tuple(slice(int(edge)) for edge in table.edges)]


def nodes_within(table: DistanceTable, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """The nodes in the box whose distances lie between these, and their nearest solids."""
    corners = np.argwhere(table.bricks >= _SHARED)
    rows, own = table.bricks[tuple(corners.T)], table.values[:, :STEPS, :STEPS, :STEPS]
    bricks, *within = np.nonzero(((low < own) & (own < high))[rows])
    points = BRICK * corners[bricks] + SPACING * np.transpose(within)
    inside = (points < table.edges).all(axis=1)
    return points[inside], table.owners[rows[bricks], *within][inside]
