"""What one domain must know of the solids in it. A domain far from all of them keeps nothing."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from peritrich.compute.arrays import lattice, whole
from peritrich.compute.distance_table import SPACING
from peritrich.compute.jit import kernel
from peritrich.compute.simd import LANES
from peritrich.compute.triples import get_row, set_row
from peritrich.mpc import rims
from peritrich.mpc.layout import CELL, Grid
from peritrich.mpc.solids import (
    GRIP,
    MASS,
    PLACE,
    SPREAD,
    VELOCITY,
    VIRTUAL_WIDTH,
    Solids,
    surface,
)

_PER_CELL = round(1 / SPACING)  # the table's voxels along a cell's edge
_VOXEL = CELL // _PER_CELL
# A cell that holds fluid almost never reaches deeper into a solid.
_DEEPEST = 1.2
_ROUNDING = 1e-5


class Survey(NamedTuple):
    near: np.ndarray  # this and the next are those of ``Shore``
    planes: np.ndarray
    virtual: np.ndarray  # by group, quantity and lane
    inner: np.ndarray  # those of the domain's own cells that can hold fluid


@kernel
def probe(solids: Solids, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """At fixed-point positions in the box: the nearest solid's distance, normal and number."""
    count = len(positions)
    gaps, normals, numbers = np.empty(count), np.empty((count, 3)), np.empty(count, np.int64)
    for n in range(count):
        gaps[n], normal, numbers[n] = surface(solids, (0, 0, 0), get_row(positions, n))
        set_row(normals, n, normal)
    return gaps, normals, numbers


def survey(
    solids: Solids, grid: Grid, size: np.ndarray, inner: np.ndarray, density: float
) -> Survey | None:
    """``size`` is the domain's, without the planes that it shares."""
    # As the grid shifts, cell n covers parts of the box's cubes n − 1 and n.
    cells, corner = np.array([grid.nx, grid.ny, grid.nz]), np.array(grid.corner) * CELL
    if probe(solids, corner - CELL + CELL * lattice(cells + 2))[0].min() > _DEEPEST:
        return None
    shape = (cells + 1) * _PER_CELL + 1
    gaps = probe(solids, corner - CELL + _VOXEL * lattice(shape))[0].reshape(shape)
    cubes = sliding_window_view(gaps, (_PER_CELL + 1,) * 3)[::_PER_CELL, ::_PER_CELL, ::_PER_CELL]
    nodes = cubes.reshape(*cubes.shape[:3], -1)
    wet, near = (
        sliding_window_view(in_cube, (2, 2, 2)).any(axis=(3, 4, 5))
        for in_cube in (nodes.max(axis=-1) >= 0, nodes.min(axis=-1) <= _ROUNDING)
    )
    wet_cells = np.intersect1d(inner, rims.cell_numbers((grid.nx, grid.ny, grid.nz))[wet])
    return Survey(
        np.append(np.transpose(near, (1, 2, 0)), False).astype(np.uint8),  # and the spare cell
        _planes_below(nodes).transpose(1, 2, 0, 3).astype(np.float32).ravel(),
        _virtual_particles(solids, corner, size, density),
        rims.in_groups(wet_cells, grid.spare_cell),
    )


def _planes_below(nodes: np.ndarray) -> np.ndarray:
    """A plane that is below the table at a cube's nodes is below it all through the cube."""
    places = lattice([_PER_CELL + 1] * 3) / _PER_CELL - 0.5
    slopes = np.einsum("xyzn,ni->xyzi", nodes, places) / (places[:, 0] ** 2).sum()
    slopes[nodes.min(axis=-1) > _ROUNDING] = 0
    heights = (nodes - np.einsum("xyzi,ni->xyzn", slopes, places)).min(axis=-1) - _ROUNDING
    return np.concatenate([heights[..., None], slopes], axis=-1)


def _virtual_particles(
    solids: Solids, corner: np.ndarray, size: np.ndarray, density: float
) -> np.ndarray:
    """One for every other voxel just below a surface, with a mass for the part that is solid."""
    voxels = lattice(size[[1, 2, 0]] * _PER_CELL)[:, [2, 0, 1]]  # x fastest
    places = voxels[voxels.sum(axis=1) % 2 == 0] * _VOXEL + corner + _VOXEL // 2
    gaps, normals, numbers = probe(solids, places)
    shares = np.minimum(0.5 - gaps * _PER_CELL, 1)
    kept = (shares > 0) & (gaps > -_DEEPEST) & (solids.grips[numbers] > 0)
    shares, numbers = shares[kept], numbers[kept]
    to_centroid = -normals[kept] * (1 - shares[:, None]) * (_VOXEL // 2 - 1)
    masses = 2 * density * solids.weights[numbers] * shares / _PER_CELL**3

    rows = np.zeros((whole(len(masses), LANES), VIRTUAL_WIDTH), np.float32)
    used, words = rows[: len(masses)], rows[: len(masses)].view(np.uint32)
    words[:, PLACE : PLACE + 3] = places[kept] - corner + to_centroid.astype(int)
    words[:, GRIP] = solids.grips[numbers]
    used[:, VELOCITY : VELOCITY + 3] = solids.velocities[numbers]
    # Only v − v_ran counts, and both are thermal: one draw of twice the variance.
    used[:, MASS], used[:, SPREAD] = masses, np.sqrt(2 / masses)
    return rows.reshape(-1, LANES, VIRTUAL_WIDTH).transpose(0, 2, 1).copy()
