"""The MPC-AT+a rule (Noguchi, Kikuchi and Gompper), split into two halves around a cell solve.

The rule is v_new = v_ran + A + ω × r, where the rigid motion (A, ω) of the cell carries the
momentum and angular momentum of Δv = v − v_ran, and r is measured from the cell's centre.

1. Each particle adds its ``terms`` to its cell's sums, and keeps v_ran in place of v.
2. ``cells.py`` turns each cell's sums into its rigid motion.
3. Each particle adds the ``rigid_velocity`` at its place.
"""

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import Index, Lanes, Triple, from_bits
from peritrich.compute.triples import cross, times
from peritrich.mpc.layout import CELL, FRACTION_BITS, SUMS_WIDTH, Grid, row_start

# From this float32 on, the last bit is worth one fixed-point unit.
_BASE = 2.0 ** (23 - FRACTION_BITS)
_BASE_BITS = int(np.float32(_BASE).view(np.uint32))


@inline
def from_centre(position: Triple) -> Triple:
    """Where eight particles lie within their cells, in [−1/2, 1/2)."""
    x, y, z = position
    return (
        from_bits(x & (CELL - 1) | _BASE_BITS) - (_BASE + 0.5),
        from_bits(y & (CELL - 1) | _BASE_BITS) - (_BASE + 0.5),
        from_bits(z & (CELL - 1) | _BASE_BITS) - (_BASE + 0.5),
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
def add_terms(sums: np.ndarray, start: Index, mass: float, r: Triple, change: Triple) -> None:
    """Add a single particle of any mass to the sums from a flat offset on."""
    values = terms(mass, r, change)
    for column in range(SUMS_WIDTH):
        sums[np.uint64(start + column)] += np.float32(values[column])


@inline
def add_one(sums: np.ndarray, grid: Grid, position: Triple, change: Triple) -> None:
    """The same for a fluid particle at a fixed-point position."""
    add_terms(sums, row_start(grid, position, SUMS_WIDTH), 1.0, one_from_centre(position), change)


@inline
def rigid_velocity(motion: Lanes, r: Triple) -> Triple:
    """A + ω × r, for a row of the motion table."""
    ax, ay, az, wx, wy, wz = motion[0], motion[1], motion[2], motion[3], motion[4], motion[5]
    x, y, z = r
    return ax + wy * z - wz * y, ay + wz * x - wx * z, az + wx * y - wy * x
