"""Sums over a slab's particles, for those who measure the flow."""

import numpy as np

from peritrich.compute.jit import kernel
from peritrich.compute.triples import plus
from peritrich.mpc.layout import CELL, FRACTION_BITS, Grid, get_particle

FIELD_WIDTH = 5  # count, momentum and kinetic energy


@kernel
def sum_velocities(velocities: np.ndarray, count: int) -> tuple[float, float, float]:
    total = (0.0, 0.0, 0.0)
    for slot in range(count):
        total = plus(total, get_particle(velocities, slot))
    return total


@kernel
def sum_over_cubes(
    grid: Grid,
    height: int,
    positions: np.ndarray,
    velocities: np.ndarray,
    count: int,
    offset: tuple[int, int, int],
    field: np.ndarray,
) -> None:
    """Add each particle to ``field[y, z, x]``, at its position plus an offset that is not negative.

    The offset is less than a cell in x, and less than the box in y and z.
    """
    for slot in range(count):
        x, y, z = plus(get_particle(positions, slot), offset)
        while y >= height * CELL:
            y -= height * CELL
        if z >= grid.nz * CELL:
            z -= grid.nz * CELL
        i, j, k = (
            np.uint64(y >> FRACTION_BITS),
            np.uint64(z >> FRACTION_BITS),
            np.uint64(x >> FRACTION_BITS),
        )
        vx, vy, vz = get_particle(velocities, slot)
        field[i, j, k, 0] += np.float32(1)
        field[i, j, k, 1] += vx
        field[i, j, k, 2] += vy
        field[i, j, k, 3] += vz
        field[i, j, k, 4] += np.float32(0.5) * (vx * vx + vy * vy + vz * vz)
