"""Swimmer particles in the collision. They add to the same sums as the fluid, in any mass."""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline, routine
from peritrich.compute.simd import Triple, prefetch
from peritrich.compute.triples import minus, plus, times
from peritrich.compute.views import on_stack
from peritrich.mpc.collision import add_terms, one_from_centre, rigid_velocity
from peritrich.mpc.layout import (
    CELL,
    MOTION_WIDTH,
    SUMS_WIDTH,
    Grid,
    get_particle,
    get_three,
    row_start,
    set_three,
    whole_groups,
)
from peritrich.mpc.random import draw_few_normals
from peritrich.mpc.strays import find_slab

_BATCH = 64
_BATCH_TRIPLES = 3 * _BATCH

# A solute particle during one collision, in the kernels' axes.
GUEST = np.dtype(
    [
        ("particle", np.int64),
        ("cell", np.int64),
        ("from_centre", float, 3),
        ("random_velocity", float, 3),
    ]
)


class Solute(NamedTuple):
    """The particles in the box's axes, and room for their collision."""

    positions: np.ndarray
    velocities: np.ndarray
    masses: np.ndarray
    homes: np.ndarray  # the slab of each particle
    guests: np.ndarray  # slab by slab
    starts: np.ndarray  # the row at which each slab's guests begin, and the end of the last


@inline
def _fixed_point(solute: Solute, particle: int, axis: int, shift: int) -> int:
    return int(np.floor(solute.positions[particle, axis] * CELL)) + shift


@routine
def sort_guests(solute: Solute, edges: np.ndarray, axis: int, shift: int) -> None:
    """Say which particles are each slab's guests."""
    homes, starts = solute.homes, solute.starts
    for slab in range(len(starts)):
        starts[slab] = 0
    slab = low = high = 0
    for n in range(len(homes)):
        x = _fixed_point(solute, n, axis, shift)
        # Most particles share the slab and the periodic image of the one before: no division.
        if not low <= x < high:
            slab, within = find_slab(edges, x)
            low = x - within
            high = low + (edges[slab + 1] - edges[slab]) * CELL
        homes[n] = slab
        starts[slab] += 1
    for slab in range(1, len(starts)):
        starts[slab] += starts[slab - 1]
    for n in range(len(homes) - 1, -1, -1):
        starts[homes[n]] -= 1
        solute.guests[starts[homes[n]]].particle = n


@inline
def _into_period(coordinate: int, image: int, period: int) -> tuple[int, int]:
    """The coordinate within its periodic image, and that image's start, which seldom changes."""
    if not 0 <= coordinate - image < period:
        image = coordinate - coordinate % period
    return coordinate - image, image


@routine
def add_guests(
    solute: Solute,
    slab: int,
    grid: Grid,
    length: int,
    walled: bool,
    axes: tuple[int, int, int],
    shift: Triple,
    stream: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Start the collision of one slab's guests. ``length`` is the whole box's, across the slabs."""
    normals, end = on_stack(_BATCH_TRIPLES, np.float32), solute.starts[slab + 1]
    x0 = y0 = z0 = 0
    for first in range(solute.starts[slab], end, _BATCH):
        size = min(_BATCH, end - first)
        for k in range(size):
            guest = solute.guests[first + k]
            n = guest.particle
            x, x0 = _into_period(_fixed_point(solute, n, axes[0], shift[0]), x0, length * CELL)
            z, z0 = _into_period(_fixed_point(solute, n, axes[2], shift[2]), z0, grid.nz * CELL)
            y = _fixed_point(solute, n, axes[1], shift[1])
            if walled:
                y = min(max(y, 0), grid.ny * CELL - 1)
            else:
                y, y0 = _into_period(y, y0, grid.ny * CELL)
            position = (x - grid.first_plane * CELL, y, z)
            guest.cell = row_start(grid, position, 1)
            prefetch(sums, guest.cell * SUMS_WIDTH)
            set_three(guest.from_centre, 0, one_from_centre(position))
        draw_few_normals(stream, normals, whole_groups(size))
        for k in range(size):
            guest = solute.guests[first + k]
            v, mass = solute.velocities[guest.particle], solute.masses[guest.particle]
            random_velocity = times(get_particle(normals, k), 1 / np.sqrt(mass))
            set_three(guest.random_velocity, 0, random_velocity)
            change = minus((v[axes[0]], v[axes[1]], v[axes[2]]), random_velocity)
            add_terms(sums, guest.cell * SUMS_WIDTH, mass, get_three(guest.from_centre, 0), change)


@routine
def finish_guests(
    solute: Solute, slab: int, axes: tuple[int, int, int], motion: np.ndarray
) -> None:
    """Give one slab's guests their new velocities."""
    for row in range(solute.starts[slab], solute.starts[slab + 1]):
        guest = solute.guests[row]
        at = guest.cell * MOTION_WIDTH
        cell = get_three(motion, at) + get_three(motion, at + 3)
        carried = rigid_velocity(cell, get_three(guest.from_centre, 0))
        v = solute.velocities[guest.particle]
        v[axes[0]], v[axes[1]], v[axes[2]] = plus(get_three(guest.random_velocity, 0), carried)
