"""Swimmer particles in the collision. They add to the same sums as the fluid, in any mass."""

import numpy as np

from peritrich.compute.jit import inline, kernel
from peritrich.compute.simd import Triple, prefetch
from peritrich.compute.triples import get_row, minus, plus, times
from peritrich.mpc.collision import add_terms, one_from_centre, rigid_velocity
from peritrich.mpc.layout import CELL, SUMS_WIDTH, Grid, cell_number
from peritrich.mpc.ordering import rank_keys
from peritrich.mpc.random import normal_triples
from peritrich.mpc.strays import find_slab

# A solute particle during one collision, in the kernels' axes.
_GUEST = np.dtype(
    [
        ("particle", np.uint32),
        ("cell", np.uint32),
        ("mass", float),
        ("from_centre", float, 3),
        ("random_velocity", float, 3),
        ("change", float, 3),
    ]
)


@inline
def _triple(values: np.ndarray) -> Triple:
    return values[0], values[1], values[2]


@inline
def _fill(values: np.ndarray, triple: Triple) -> None:
    values[0], values[1], values[2] = triple


@kernel
def locate_guests(
    positions: np.ndarray,
    velocities: np.ndarray,
    masses: np.ndarray,
    axes: tuple[int, int, int],
    edges: np.ndarray,
    grid: Grid,
    walled: bool,
    shift: tuple[int, int, int],
    stream: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The guests, slab by slab, and the row at which each slab's begin."""
    count = len(masses)
    slabs, starts = np.empty(count, np.uint32), np.zeros(len(edges), np.uint32)
    guests, normals = np.empty(count, _GUEST), normal_triples(stream, count)
    slab = x0 = y0 = z0 = 0
    for n in range(count):
        x = int(np.floor(positions[n, axes[0]] * CELL)) + shift[0]
        y = int(np.floor(positions[n, axes[1]] * CELL)) + shift[1]
        z = int(np.floor(positions[n, axes[2]] * CELL)) + shift[2]
        # Most particles share the slab and the periodic image of the one before: no division.
        if not 0 <= x - x0 < (edges[slab + 1] - edges[slab]) * CELL:
            slab, within = find_slab(edges, x)
            x0 = x - within
        if walled:
            y = min(max(y, 0), grid.ny * CELL - 1)
        elif not 0 <= y - y0 < grid.ny * CELL:
            y0 = y - y % (grid.ny * CELL)
        if not 0 <= z - z0 < grid.nz * CELL:
            z0 = z - z % (grid.nz * CELL)
        slabs[n], position = slab, (x - x0, y - y0, z - z0)
        planes = edges[slab + 1] - edges[slab] + 1
        velocity = (velocities[n, axes[0]], velocities[n, axes[1]], velocities[n, axes[2]])
        random_velocity = times(get_row(normals, n), 1 / np.sqrt(masses[n]))
        guest = guests[n]
        guest.particle, guest.mass = n, masses[n]
        guest.cell = cell_number(Grid(0, planes, grid.ny, grid.nz, 0), position)
        _fill(guest.from_centre, one_from_centre(position))
        _fill(guest.random_velocity, random_velocity)
        _fill(guest.change, minus(velocity, random_velocity))

    rank_keys(slabs, starts[1:])
    by_slab = np.empty_like(guests)
    for n, row in enumerate(slabs):
        by_slab[row] = guests[n]
    return by_slab, starts


@kernel
def add_guests(guests: np.ndarray, sums: np.ndarray) -> None:
    for guest in guests:
        prefetch(sums, guest.cell * SUMS_WIDTH)
    for guest in guests:
        add_terms(sums, guest.cell, guest.mass, _triple(guest.from_centre), _triple(guest.change))


@kernel
def finish_guests(
    guests: np.ndarray, motion: np.ndarray, axes: tuple[int, int, int], velocities: np.ndarray
) -> None:
    """Write the new velocities of one slab's guests into the solute's array."""
    for guest in guests:
        carried = rigid_velocity(motion[guest.cell], _triple(guest.from_centre))
        velocity = plus(_triple(guest.random_velocity), carried)
        for k in range(3):
            velocities[guest.particle, axes[k]] = velocity[k]
