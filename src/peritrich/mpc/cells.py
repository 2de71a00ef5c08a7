"""Turn the cells' sums into their rigid motions, a batch of cells at a time."""

import numpy as np

from peritrich.compute.jit import inline, routine
from peritrich.compute.simd import LANES, Lanes, Triple, all_lanes, load, prefetch, select, store
from peritrich.compute.triples import cross, minus, plus, times
from peritrich.compute.views import on_stack
from peritrich.mpc.layout import MOTION_WIDTH, SUMS_WIDTH, Grid, load_group, store_group
from peritrich.mpc.rows import read_rows, write_rows

# Relative to a cell's second moments, a little above their float32 rounding.
_RIDGE = 4e-7
_TINY = 1e-12

_BATCH_GROUPS = 8
_BATCH = _BATCH_GROUPS * LANES
_BATCH_SUMS = _BATCH * SUMS_WIDTH
_BATCH_TRIPLES = 3 * _BATCH
_FETCHED_AHEAD = 128  # cells
_THIRD = 4  # of the rows that pass with each group of interior cells


@inline
def _at_least(value: Lanes, floor: Lanes) -> Lanes:
    return select(floor >= value, floor, value)


@inline
def _over(a: Triple, divisor: Lanes) -> Triple:
    return a[0] / divisor, a[1] / divisor, a[2] / divisor


@inline
def _factorise(diagonal: Triple, off_diagonal: Triple, ridge: Lanes) -> tuple[Triple, Triple]:
    """L and 1/D of the symmetric matrix plus the ridge, as L D Lᵀ.

    Unlike an inverse by cofactors, this stays accurate when the matrix is all but singular.
    """
    xy, xz, yz = off_diagonal
    inverse_x = 1 / _at_least(diagonal[0] + ridge, ridge)
    l_yx, l_zx = xy * inverse_x, xz * inverse_x
    inverse_y = 1 / _at_least(diagonal[1] + ridge - l_yx * xy, ridge)
    rest = yz - l_zx * xy
    l_zy = rest * inverse_y
    inverse_z = 1 / _at_least(diagonal[2] + ridge - l_zx * xz - l_zy * rest, ridge)
    return (l_yx, l_zx, l_zy), (inverse_x, inverse_y, inverse_z)


@inline
def _substitute(lower: Triple, inverse_pivots: Triple, right_side: Triple) -> Triple:
    l_yx, l_zx, l_zy = lower
    a = right_side[0]
    b = right_side[1] - l_yx * a
    z = (right_side[2] - l_zx * a - l_zy * b) * inverse_pivots[2]
    y = b * inverse_pivots[1] - l_zy * z
    return a * inverse_pivots[0] - l_yx * y - l_zx * z, y, z


@inline
def _fetch_third(sums: np.ndarray, first: int) -> None:
    for cell in range(_THIRD):
        prefetch(sums, (first + cell) * SUMS_WIDTH)


@routine
def _solve(
    sums: np.ndarray, sources: np.ndarray, motion: np.ndarray, targets: np.ndarray, groups: int,
    coming: np.ndarray, first_coming: int,
) -> None:  # fmt: skip
    """One formula in three loops, since the processor cannot overlap chains as long as it is.

    Meanwhile it fetches the rows of sums in ``coming``, from the one numbered ``first_coming`` on.
    """
    centres, velocities = on_stack(_BATCH_TRIPLES, np.float32), on_stack(_BATCH_TRIPLES, np.float32)
    spins, ridges = on_stack(_BATCH_TRIPLES, np.float32), on_stack(_BATCH, np.float32)
    diagonals, others = on_stack(_BATCH_TRIPLES, np.float32), on_stack(_BATCH_TRIPLES, np.float32)
    for k in range(groups):
        _fetch_third(coming, first_coming + k * _THIRD)
        cell = read_rows(sums, sources, k * LANES, SUMS_WIDTH)
        (mx, my, mz), momentum, mass = cell[1:4], cell[4:7], _at_least(cell[0], _TINY)
        # True divisions: 1/n rounds alike in all cells of n particles, and momentum would drift.
        centre = _over((mx, my, mz), mass)
        store_group(centres, k, centre)
        store_group(velocities, k, _over(momentum, mass))
        store_group(spins, k, minus(cell[7:10], cross(centre, momentum)))
        xx, yy, zz = minus(cell[10:13], (mx * centre[0], my * centre[1], mz * centre[2]))
        store_group(diagonals, k, (yy + zz, xx + zz, xx + yy))
        store_group(others, k, minus((mx * centre[1], mx * centre[2], my * centre[2]), cell[13:16]))
        # One, two or collinear particles have a singular inertia tensor, but no spin about the
        # singular axes either. The ridge makes it solvable, and one refinement takes its bias out.
        store(ridges, k * LANES, (cell[10] + cell[11] + cell[12]) * _RIDGE + _TINY)
    for k in range(groups):
        _fetch_third(coming, first_coming + (groups + k) * _THIRD)
        ridge = load(ridges, k * LANES)
        lower, inverse_pivots = _factorise(load_group(diagonals, k), load_group(others, k), ridge)
        store_group(others, k, lower)
        store_group(diagonals, k, inverse_pivots)
    for k in range(groups):
        _fetch_third(coming, first_coming + (2 * groups + k) * _THIRD)
        lower, inverse_pivots = load_group(others, k), load_group(diagonals, k)
        omega = _substitute(lower, inverse_pivots, load_group(spins, k))
        bias = _substitute(lower, inverse_pivots, times(omega, load(ridges, k * LANES)))
        omega = plus(omega, bias)
        translation = minus(load_group(velocities, k), cross(omega, load_group(centres, k)))
        write_rows(motion, targets, k * LANES, (*translation, *omega))


@routine
def solve_interior(grid: Grid, sums: np.ndarray, motion: np.ndarray, faces: np.ndarray) -> None:
    """Solve the cells that are this slab's alone, set the two faces aside, and clear the sums."""
    sources, targets = on_stack(_BATCH, np.uint32), on_stack(_BATCH, np.uint32)
    columns = on_stack(LANES, np.uint32)
    for lane in range(LANES):
        columns[lane] = lane * grid.planes
    for column in range(0, faces.shape[1], LANES):
        first = column * grid.planes
        for x in range(1, grid.planes - 1, _BATCH_GROUPS):
            groups = min(_BATCH_GROUPS, grid.planes - 1 - x)
            for k in range(groups):
                cells = load(columns, 0) + (first + x + k)
                store(sources, k * LANES, cells * SUMS_WIDTH)
                store(targets, k * LANES, cells * MOTION_WIDTH)
            _solve(sums, sources, motion, targets, groups, sums, first + x * LANES + _FETCHED_AHEAD)
        for lane in range(LANES):
            for side in range(2):
                cell = first + lane * grid.planes + side * (grid.planes - 1)
                to = (side * faces.shape[1] + column + lane) * SUMS_WIDTH
                for half in range(0, SUMS_WIDTH, LANES):
                    store(faces, to + half, load(sums, cell * SUMS_WIDTH + half))
        for cell in range(first, first + LANES * grid.planes):
            prefetch(motion, (cell + _FETCHED_AHEAD) * MOTION_WIDTH)
            store(sums, cell * SUMS_WIDTH, all_lanes(0.0))
            store(sums, cell * SUMS_WIDTH + LANES, all_lanes(0.0))
    store(sums, grid.spare_cell * SUMS_WIDTH, all_lanes(0.0))
    store(sums, grid.spare_cell * SUMS_WIDTH + LANES, all_lanes(0.0))


@routine
def solve_face(
    grid: Grid, own: np.ndarray, neighbours: np.ndarray, motion: np.ndarray, x: int
) -> None:
    """Solve the plane x, which two slabs share. Both do so, and get the same bits."""
    sources, targets = on_stack(_BATCH, np.uint32), on_stack(_BATCH, np.uint32)
    sums = on_stack(_BATCH_SUMS, np.float32)
    for first in range(0, len(own), _BATCH):
        count, start = min(_BATCH, len(own) - first), first * SUMS_WIDTH
        for n in range(count):
            sources[n] = n * SUMS_WIDTH
            targets[n] = ((first + n) * grid.planes + x) * MOTION_WIDTH
            prefetch(motion, targets[n] + _BATCH * grid.planes * MOTION_WIDTH)
            for at in range(n * SUMS_WIDTH, (n + 1) * SUMS_WIDTH, LANES):
                store(sums, at, load(own, start + at) + load(neighbours, start + at))
        _solve(sums, sources, motion, targets, count // LANES, neighbours, first + _BATCH)
