"""The one pass over a slab's particles that each step makes.

Block by block, while the block is in the nearest cache, it finishes the last collision, streams,
and starts the next collision. The few particles that leave the slab or hit a wall are only
noted here. They are called strays, and ``strays.py`` deals with them.
"""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline, kernel
from peritrich.compute.simd import (
    LANES,
    Lanes,
    Triple,
    all_lanes,
    any_lane,
    prefetch,
    select,
    store,
    to_float,
    to_nearest_integer,
)
from peritrich.compute.triples import minus, plus, set_row, times
from peritrich.mpc.collision import from_centre, rigid_velocity, terms
from peritrich.mpc.layout import (
    CELL,
    GROUP_SIZE,
    MOTION_WIDTH,
    SUMS_WIDTH,
    Grid,
    cell_number,
    get_particle,
    load_group,
    store_group,
)
from peritrich.mpc.random import draw_normals, point_on_circle
from peritrich.mpc.rows import add_to_rows, read_rows

BLOCK_GROUPS = 32
BLOCK = BLOCK_GROUPS * LANES
_ROWS_AHEAD = 8

# A kick is a whole multiple of this, so that float32 adds it to a velocity without rounding.
_KICK_QUANTUM = 2.0**-20
_GOLDEN_RATIO = (np.sqrt(5) - 1) / 2


class Flight(NamedTuple):
    """What streaming needs to know at one step. Lengths are fixed-point."""

    duration: float
    regrid: Triple  # the new grid shift less the old one
    floor: int  # the lowest y inside the box
    height: int
    wrap_height: int  # 0 between walls
    kick: Triple  # the velocity that the uniform acceleration adds
    dither: float  # in [0, 1)


class Wave(NamedTuple):
    """A kick ``amplitude * sin(2π phase / 2³²)``, with phase = slope · position + offset."""

    active: bool
    amplitude: Triple
    slope: Triple
    offset: float


@inline
def _look_ahead(grid: Grid, count: int) -> tuple[int, int]:
    """How many cells ahead to fetch, and 2¹⁶ times the cells that pass with each group."""
    return _ROWS_AHEAD * grid.nz * grid.planes, (grid.spare_cell * LANES << 16) // max(count, 1)


@inline
def _fetch_cells(table: np.ndarray, width: int, group: int, ahead: tuple[int, int]) -> None:
    """Particles visit cells only roughly in order, which the processor cannot foresee."""
    lead, pace = ahead
    prefetch(table, (lead + (group * pace >> 16)) * width)


@inline
def _fetch_next_block(array: np.ndarray, group: int) -> None:
    at = (group + BLOCK_GROUPS) * GROUP_SIZE
    prefetch(array, at)
    prefetch(array, at + GROUP_SIZE // 2)


@inline
def _finish_collision(
    grid: Grid,
    positions: np.ndarray,
    velocities: np.ndarray,
    motion: np.ndarray,
    start: int,
    cells: np.ndarray,
    ahead: tuple[int, int],
) -> None:
    for k in range(BLOCK_GROUPS):
        cell = cell_number(grid, load_group(positions, start + k))
        # Unused slots at the end of the last block hold any position at all.
        store(cells, k * LANES, select(cell >= grid.spare_cell, grid.spare_cell, cell))
    for k in range(BLOCK_GROUPS):
        _fetch_cells(motion, MOTION_WIDTH, start + k, ahead)
        r = from_centre(load_group(positions, start + k))
        carried = rigid_velocity(read_rows(motion, cells, k * LANES, MOTION_WIDTH), r)
        store_group(velocities, start + k, plus(load_group(velocities, start + k), carried))


@inline
def _dithered(kick: float, dither: float) -> float:
    """A kick far below float32's resolution would be lost, so blocks take it in turns."""
    return np.floor(kick / _KICK_QUANTUM + dither) * _KICK_QUANTUM


@inline
def _kick_with_wave(wave: Wave, positions: np.ndarray, velocities: np.ndarray, start: int) -> None:
    for group in range(start, start + BLOCK_GROUPS):
        x, y, z = load_group(positions, group)
        turns = (
            to_float(x) * wave.slope[0] + to_float(y) * wave.slope[1] + to_float(z) * wave.slope[2]
        ) + wave.offset
        _, sine = point_on_circle(to_nearest_integer(turns * 2.0**20) << 12)
        store_group(
            velocities, group, plus(load_group(velocities, group), times(wave.amplitude, sine))
        )


@inline
def _wrapped(coordinate: Lanes, span: int) -> Lanes:
    """Bring a coordinate from (−span, 2 span) into [0, span). Unsigned, a negative one is huge."""
    raised = coordinate + span
    coordinate = select(coordinate >= raised, raised, coordinate)
    lowered = coordinate - span
    return select(coordinate >= lowered, lowered, coordinate)


@inline
def _stream(
    grid: Grid,
    flight: Flight,
    positions: np.ndarray,
    velocities: np.ndarray,
    start: int,
    cells: np.ndarray,
    with_strays: np.ndarray,
) -> int:
    """Move a block and find its new cells. Lists the groups with strays, and counts them."""
    dither = (flight.dither + start // BLOCK_GROUPS * _GOLDEN_RATIO) % 1.0
    gx, gy, gz = flight.kick
    kick = (_dithered(gx, dither), _dithered(gy, dither), _dithered(gz, dither))
    reach = flight.duration * CELL
    lag = times(flight.kick, reach / 2)  # the mean velocity is the final one less half the kick
    found = 0
    for k in range(BLOCK_GROUPS):
        _fetch_next_block(positions, start + k)
        velocity = plus(load_group(velocities, start + k), kick)
        store_group(velocities, start + k, velocity)
        dx, dy, dz = minus(times(velocity, reach), lag)
        move = (to_nearest_integer(dx), to_nearest_integer(dy), to_nearest_integer(dz))
        x, y, z = plus(load_group(positions, start + k), plus(move, flight.regrid))
        y, z = _wrapped(y, flight.wrap_height), _wrapped(z, grid.nz * CELL)
        store_group(positions, start + k, (x, y, z))

        stray = (
            (x >= grid.planes * CELL) | (y - flight.floor >= flight.height) | (z >= grid.nz * CELL)
        )
        store(cells, k * LANES, select(stray, grid.spare_cell, cell_number(grid, (x, y, z))))
        with_strays[np.uint64(found)] = k
        found += any_lane(stray)
    return found


@inline
def _start_collision(
    positions: np.ndarray,
    velocities: np.ndarray,
    sums: np.ndarray,
    start: int,
    cells: np.ndarray,
    normals: np.ndarray,
    ahead: tuple[int, int],
) -> None:
    for k in range(BLOCK_GROUPS):
        _fetch_cells(sums, SUMS_WIDTH, start + k, ahead)
        _fetch_next_block(velocities, start + k)
        random_velocity = load_group(normals, k)
        change = minus(load_group(velocities, start + k), random_velocity)
        store_group(velocities, start + k, random_velocity)
        r = from_centre(load_group(positions, start + k))
        add_to_rows(sums, cells, k * LANES, terms(all_lanes(1.0), r, change))


@kernel
def sweep(
    grid: Grid,
    flight: Flight,
    wave: Wave,
    positions: np.ndarray,
    velocities: np.ndarray,
    first_slot: int,
    count: int,
    motion: np.ndarray,
    sums: np.ndarray,
    stream: np.ndarray,
    stray_slots: np.ndarray,
    stray_velocities: np.ndarray,
    strays: int,
) -> tuple[int, int]:
    """Sweep from ``first_slot`` to ``count``, or until the list of strays is full.

    Returns the slot to go on from, and the number of strays listed so far.
    """
    cells, with_strays = np.empty(BLOCK, np.uint32), np.empty(BLOCK_GROUPS, np.uint32)
    normals = np.empty(3 * BLOCK, np.float32)
    ahead = _look_ahead(grid, count)
    for first in range(first_slot, count, BLOCK):
        if strays + BLOCK > len(stray_slots):
            return first, strays
        start = first // LANES
        _finish_collision(grid, positions, velocities, motion, start, cells, ahead)
        if wave.active:
            _kick_with_wave(wave, positions, velocities, start)
        found = _stream(grid, flight, positions, velocities, start, cells, with_strays)
        listed_before = strays
        for n in range(found):
            for j in range(with_strays[n] * LANES, (with_strays[n] + 1) * LANES):
                # Written for every lane and kept only for a stray: a branch here is a coin toss.
                stray_slots[np.uint64(strays)] = first + j
                strays += (cells[np.uint64(j)] == grid.spare_cell) & (first + j < count)
        for n in range(listed_before, strays):
            set_row(stray_velocities, n, get_particle(velocities, stray_slots[n]))
        for unused in range(count - first, BLOCK):
            cells[unused] = grid.spare_cell
        draw_normals(stream, normals, 3 * BLOCK)
        _start_collision(positions, velocities, sums, start, cells, normals, ahead)
    return count, strays


@kernel
def finish_collisions(
    grid: Grid, positions: np.ndarray, velocities: np.ndarray, count: int, motion: np.ndarray
) -> None:
    """Give a slab's particles their true velocities now, with the bits the next sweep would."""
    cells, ahead = np.empty(BLOCK, np.uint32), _look_ahead(grid, count)
    for first in range(0, count, BLOCK):
        _finish_collision(grid, positions, velocities, motion, first // LANES, cells, ahead)
    motion[:] = 0
