"""The MPC-AT+a rule (Noguchi, Kikuchi and Gompper), split into two halves around a cell solve.

The rule is v_new = v_ran + A + ω × r, where the rigid motion (A, ω) of the cell carries the
momentum and angular momentum of Δv = v − v_ran, and r is measured from the cell's centre.

1. Each particle adds its ``terms`` to its cell's sums, and keeps v_ran in place of v.
2. ``solve`` turns each cell's sums into its rigid motion.
3. Each particle adds the ``rigid_velocity`` at its place.
"""

import numpy as np

from peritrich.compute.jit import inline, kernel
from peritrich.compute.simd import (
    LANES,
    Index,
    Lanes,
    Triple,
    all_lanes,
    load,
    prefetch,
    select,
    store,
    to_float,
)
from peritrich.compute.triples import cross, minus, plus, times
from peritrich.mpc.layout import CELL, MOTION_WIDTH, SUMS_WIDTH, Grid, cell_number
from peritrich.mpc.rows import read_rows, write_rows

# Relative to a cell's second moments, a little above their float32 rounding.
_RIDGE = 4e-7
_TINY = 1e-12


@inline
def from_centre(position: Triple) -> Triple:
    """Where eight particles lie within their cells, in [−1/2, 1/2)."""
    x, y, z = position
    return (
        to_float(x & (CELL - 1)) * (1 / CELL) - 0.5,
        to_float(y & (CELL - 1)) * (1 / CELL) - 0.5,
        to_float(z & (CELL - 1)) * (1 / CELL) - 0.5,
    )


@inline
def one_from_centre(position: Triple) -> Triple:
    x, y, z = position
    within = CELL - 1
    return (x & within) / CELL - 0.5, (y & within) / CELL - 0.5, (z & within) / CELL - 0.5


@inline
def terms(mass: Lanes, r: Triple, change: Triple) -> tuple[Lanes, ...]:
    """The sixteen terms m, m r, m Δv, m r × Δv and m r r."""
    mr = times(r, mass)
    squares = (mr[0] * r[0], mr[1] * r[1], mr[2] * r[2])
    products = (mr[0] * r[1], mr[0] * r[2], mr[1] * r[2])
    return (mass, *mr, *times(change, mass), *cross(mr, change), *squares, *products)


@inline
def add_terms(sums: np.ndarray, cell: Index, mass: float, r: Triple, change: Triple) -> None:
    """Add a single particle of any mass to its cell's sums."""
    values = terms(mass, r, change)
    for column in range(SUMS_WIDTH):
        sums[np.uint64(cell), column] += np.float32(values[column])


@inline
def add_one(sums: np.ndarray, grid: Grid, position: Triple, change: Triple) -> None:
    """The same for a fluid particle at a fixed-point position."""
    add_terms(sums, cell_number(grid, position), 1.0, one_from_centre(position), change)


@inline
def rigid_velocity(motion: Lanes, r: Triple) -> Triple:
    """A + ω × r, for a row of the motion table."""
    ax, ay, az, wx, wy, wz = motion[0], motion[1], motion[2], motion[3], motion[4], motion[5]
    x, y, z = r
    return ax + wy * z - wz * y, ay + wz * x - wx * z, az + wx * y - wy * x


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
def _rigid_motion(sums: tuple[Lanes, ...]) -> tuple[Lanes, ...]:
    """Rows of the motion table, from rows of sums."""
    first_moment, momentum = sums[1:4], sums[4:7]
    mass = _at_least(sums[0], _TINY)
    # True divisions: 1/n rounds alike in all cells of n particles, and momentum would drift.
    centre, velocity = _over(first_moment, mass), _over(momentum, mass)
    spin = minus(sums[7:10], cross(centre, momentum))

    mx, my, mz = first_moment
    xx, yy, zz = minus(sums[10:13], (mx * centre[0], my * centre[1], mz * centre[2]))
    off_diagonal = minus((mx * centre[1], mx * centre[2], my * centre[2]), sums[13:16])
    # One, two or collinear particles have a singular inertia tensor, but no spin about the
    # singular axes either. The ridge makes it solvable, and one refinement takes its bias out.
    ridge = (sums[10] + sums[11] + sums[12]) * _RIDGE + _TINY
    lower, inverse_pivots = _factorise((yy + zz, xx + zz, xx + yy), off_diagonal, ridge)
    omega = _substitute(lower, inverse_pivots, spin)
    omega = plus(omega, _substitute(lower, inverse_pivots, times(omega, ridge)))

    translation = minus(velocity, cross(omega, centre))
    return (*translation, *omega, all_lanes(0.0), all_lanes(0.0))


@inline
def _solve_eight(
    sums: np.ndarray, motion: np.ndarray, sources: np.ndarray, targets: np.ndarray
) -> None:
    write_rows(motion, targets, 0, _rigid_motion(read_rows(sums, sources, 0, SUMS_WIDTH)))


@kernel
def solve_interior(grid: Grid, sums: np.ndarray, motion: np.ndarray, faces: np.ndarray) -> None:
    """Solve the cells that are this slab's alone, set the two faces aside, and clear the sums."""
    cells, ahead = np.empty(LANES, np.uint32), 2 * LANES * grid.planes
    for column in range(0, faces.shape[1], LANES):
        first = column * grid.planes
        for x in range(1, grid.planes - 1):
            for lane in range(LANES):
                cells[lane] = first + lane * grid.planes + x
                prefetch(sums, (cells[lane] + ahead) * SUMS_WIDTH)
                prefetch(motion, (cells[lane] + ahead) * MOTION_WIDTH)
            _solve_eight(sums, motion, cells, cells)
        for lane in range(LANES):
            for side in range(2):
                cell = first + lane * grid.planes + side * (grid.planes - 1)
                to = (side * faces.shape[1] + column + lane) * SUMS_WIDTH
                for half in range(0, SUMS_WIDTH, LANES):
                    store(faces, to + half, load(sums, cell * SUMS_WIDTH + half))
        for at in range(first * SUMS_WIDTH, (first + LANES * grid.planes) * SUMS_WIDTH, LANES):
            store(sums, at, all_lanes(0.0))
    sums[grid.spare_cell] = 0


@kernel
def solve_face(
    grid: Grid, own: np.ndarray, neighbours: np.ndarray, motion: np.ndarray, x: int
) -> None:
    """Solve the plane x, which two slabs share. Both do so, and get the same bits."""
    sums = np.empty((LANES, SUMS_WIDTH), np.float32)
    in_order, cells = np.arange(LANES).astype(np.uint32), np.empty(LANES, np.uint32)
    for column in range(0, len(own), LANES):
        first = column * SUMS_WIDTH
        for at in range(0, LANES * SUMS_WIDTH, LANES):
            store(sums, at, load(own, first + at) + load(neighbours, first + at))
        for lane in range(LANES):
            cells[lane] = (column + lane) * grid.planes + x
        _solve_eight(sums, motion, in_order, cells)
