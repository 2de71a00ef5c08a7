"""Particles that the sweep could not place: they left their slab, or went through a wall.

Each becomes a parcel for the slab that now holds it, which may be the same one. The receiver
adds it to its cell's sums, and stores it in a slot that one of its own strays left empty.
"""

import numpy as np

from peritrich.compute.jit import inline, pasted, routine
from peritrich.compute.simd import LANES, Triple, prefetch
from peritrich.compute.triples import minus
from peritrich.compute.views import array_at
from peritrich.mpc.collision import add_one
from peritrich.mpc.layout import (
    CELL,
    SUMS_WIDTH,
    Grid,
    get_particle,
    get_three,
    particle_start,
    row_start,
    set_particle,
    set_three,
)
from peritrich.mpc.ordering import key_count, order_key, rank_keys
from peritrich.mpc.parcels import (
    CHANGE,
    PARCEL_WIDTH,
    POSITION,
    RANDOM,
    RECEIVER,
    SLOT,
    get_floats,
    set_floats,
)
from peritrich.mpc.sweep import Flight
from peritrich.mpc.walls import Walls, bounce

_FETCHED_AHEAD = 8  # parcels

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


@routine
def address_parcels(
    grid: Grid,
    flight: Flight,
    walls: Walls,
    edges: np.ndarray,
    parcels: np.ndarray,
    sent: np.ndarray,
) -> bool:
    """Finish the sweep's parcels, and count them by receiver. Returns whether all are sane."""
    for slab in range(len(sent)):
        sent[slab] = 0
    for n in range(len(parcels)):
        parcel = parcels[n]
        vx, vy, vz = get_floats(parcel, CHANGE)
        velocity = (np.float64(vx), np.float64(vy), np.float64(vz))
        if not (vx * vx + vy * vy + vz * vz) * flight.duration**2 < LONGEST_FLIGHT**2:
            return False
        position = _signed(get_three(parcel, POSITION))
        if flight.wrap_height == 0:
            position, velocity = bounce(walls, flight, position, velocity)
        x, y, z = position
        if flight.wrap_height != 0 and not 0 <= y < flight.wrap_height:
            y %= flight.wrap_height
        if not 0 <= z < grid.nz * CELL:
            z %= grid.nz * CELL
        receiver, x = find_slab(edges, x + grid.first_plane * CELL)
        parcel[RECEIVER] = receiver
        sent[receiver] += 1
        set_three(parcel, POSITION, (x, y, z))
        set_floats(parcel, CHANGE, minus(velocity, get_floats(parcel, RANDOM)))
    return True


@inline
def list_arrivals(parcels: np.ndarray, receiver: int, arrivals: np.ndarray, listed: int) -> int:
    """Append the addresses of one receiver's parcels. The list needs one entry to spare."""
    for n in range(len(parcels)):
        arrivals[listed] = np.int64(parcels.ctypes.data) + n * parcels.strides[0]
        listed += parcels[n, RECEIVER] == receiver
    return listed


@pasted
def _parcel_at(address: int) -> np.ndarray:
    return array_at(address, (PARCEL_WIDTH,), np.uint32)


@routine
def unpack_parcels(
    grid: Grid,
    arrivals: np.ndarray,
    departures: np.ndarray,
    slots: np.ndarray,
    ends: np.ndarray,
    positions: np.ndarray,
    velocities: np.ndarray,
    count: int,
    sums: np.ndarray,
) -> int:
    """Take parcels in and close any slots still empty. Returns the new particle count.

    ``slots`` and ``ends`` are room for work, as long as ``arrivals``.
    """
    # Empty slots come in cell order. Filled in cell order too, the slab stays nearly sorted.
    scale, empty = len(arrivals) / key_count(grid), len(departures)
    for n in range(len(arrivals)):
        _, y, z = get_three(_parcel_at(arrivals[n]), POSITION)
        slots[n], ends[n] = int(order_key(grid, y, z) * scale), 0
    rank_keys(slots, ends)
    for n in range(len(arrivals)):
        slots[n] = departures[slots[n], SLOT] if slots[n] < empty else count + slots[n] - empty
    for n in range(len(arrivals)):
        later = min(n + _FETCHED_AHEAD, len(arrivals) - 1)
        coming = get_three(_parcel_at(arrivals[later]), POSITION)
        prefetch(sums, row_start(grid, coming, SUMS_WIDTH))
        for axis in (0, 2):
            prefetch(positions, particle_start(slots[later]) + axis * LANES)
            prefetch(velocities, particle_start(slots[later]) + axis * LANES)
        parcel = _parcel_at(arrivals[n])
        set_particle(positions, slots[n], get_three(parcel, POSITION))
        set_particle(velocities, slots[n], get_floats(parcel, RANDOM))
        add_one(sums, grid, get_three(parcel, POSITION), get_floats(parcel, CHANGE))

    last = count - 1
    for n in range(empty - 1, len(arrivals) - 1, -1):
        set_particle(positions, departures[n, SLOT], get_particle(positions, last))
        set_particle(velocities, departures[n, SLOT], get_particle(velocities, last))
        last -= 1
    return count + len(arrivals) - empty
