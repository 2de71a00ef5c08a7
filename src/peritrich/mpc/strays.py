"""Particles that the sweep could not place: they left their slab, or went through a wall.

Each becomes a parcel for the slab that now holds it, which may be the same one. The receiver
adds it to its cell's sums, and stores it in a slot that one of its own strays left empty.
"""

import numpy as np

from peritrich.compute.jit import inline, kernel
from peritrich.compute.simd import Triple
from peritrich.compute.triples import get_row, minus, set_row
from peritrich.mpc.collision import add_one
from peritrich.mpc.layout import CELL, Grid, get_particle, set_particle
from peritrich.mpc.ordering import key_count, order_key, rank_keys
from peritrich.mpc.sweep import Flight
from peritrich.mpc.walls import Walls, bounce

# A parcel is nine 32-bit words: position, v_ran, and Δv = v − v_ran.
PARCEL_WIDTH = 9

# Fixed-point coordinates have room for a flight of this many cells beyond the largest box.
LONGEST_FLIGHT = 40


@inline
def find_slab(edges: np.ndarray, x: int) -> tuple[int, int]:
    """The slab that holds the fixed-point x of the whole box, and x within that slab."""
    x %= edges[-1] * CELL
    slab = x * (len(edges) - 1) // (edges[-1] * CELL)  # slabs are of nearly equal thickness
    while x < edges[slab] * CELL:
        slab -= 1
    while x >= edges[slab + 1] * CELL:
        slab += 1
    return slab, x - edges[slab] * CELL


@inline
def _signed(position: Triple) -> Triple:
    x, y, z = position
    return np.int64(np.int32(x)), np.int64(np.int32(y)), np.int64(np.int32(z))


@kernel
def pack_parcels(
    grid: Grid,
    flight: Flight,
    walls: Walls,
    edges: np.ndarray,
    positions: np.ndarray,
    velocities: np.ndarray,
    slots: np.ndarray,
    stray_velocities: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Returns the parcels by receiving slab, where each slab's end, and whether all are sane."""
    parcels = np.empty((len(slots), PARCEL_WIDTH), np.uint32)
    random_velocities, changes = parcels.view(np.float32)[:, 3:6], parcels.view(np.float32)[:, 6:]
    receivers, ends = np.empty(len(slots), np.uint32), np.zeros(len(edges) - 1, np.uint32)
    for n, slot in enumerate(slots):
        vx, vy, vz = get_row(stray_velocities, n)
        velocity = (np.float64(vx), np.float64(vy), np.float64(vz))
        if not (vx * vx + vy * vy + vz * vz) * flight.duration**2 < LONGEST_FLIGHT**2:
            return parcels, ends, False
        position = _signed(get_particle(positions, slot))
        if flight.wrap_height == 0:
            position, velocity = bounce(walls, flight, position, velocity)
        x, y, z = position
        if flight.wrap_height != 0 and not 0 <= y < flight.wrap_height:
            y %= flight.wrap_height
        receivers[n], x = find_slab(edges, x + grid.first_plane * CELL)
        set_row(parcels, n, (x, y, z % (grid.nz * CELL)))
        set_row(random_velocities, n, get_particle(velocities, slot))
        set_row(changes, n, minus(velocity, get_particle(velocities, slot)))

    rank_keys(receivers, ends)
    by_receiver = np.empty_like(parcels)
    for n, place in enumerate(receivers):
        for word in range(PARCEL_WIDTH):
            by_receiver[place, word] = parcels[n, word]
    return by_receiver, ends, True


@kernel
def unpack_parcels(
    grid: Grid,
    parcels: np.ndarray,
    empty_slots: np.ndarray,
    positions: np.ndarray,
    velocities: np.ndarray,
    count: int,
    sums: np.ndarray,
) -> int:
    """Take parcels in and close any slots still empty. Returns the new particle count."""
    random_velocities, changes = parcels.view(np.float32)[:, 3:6], parcels.view(np.float32)[:, 6:]
    arrivals = len(parcels)
    # Empty slots come in cell order. Filled in cell order too, the slab stays nearly sorted.
    places, scale = np.empty(arrivals, np.uint32), arrivals / key_count(grid)
    for n in range(arrivals):
        places[n] = int(order_key(grid, parcels[n, 1], parcels[n, 2]) * scale)
    rank_keys(places, np.zeros(arrivals, np.uint32))
    for n, place in enumerate(places):
        slot = empty_slots[place] if place < len(empty_slots) else count + place - len(empty_slots)
        set_particle(positions, slot, get_row(parcels, n))
        set_particle(velocities, slot, get_row(random_velocities, n))
        add_one(sums, grid, get_row(parcels, n), get_row(changes, n))

    last = count - 1
    for n in range(len(empty_slots) - 1, arrivals - 1, -1):
        set_particle(positions, empty_slots[n], get_particle(positions, last))
        set_particle(velocities, empty_slots[n], get_particle(velocities, last))
        last -= 1
    return count + arrivals - len(empty_slots)
