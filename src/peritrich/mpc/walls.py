"""Walls across y: particles bounce off them, and virtual particles fill the cells they cut."""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline, routine
from peritrich.compute.simd import Triple
from peritrich.compute.triples import minus, plus, times
from peritrich.compute.views import on_stack
from peritrich.mpc.collision import add_one
from peritrich.mpc.layout import CELL, FRACTION_BITS, Grid, get_particle, whole_groups
from peritrich.mpc.random import draw_few_normals, draw_words
from peritrich.mpc.sweep import BLOCK, Flight

_BLOCK_TRIPLES = 3 * BLOCK


class Walls(NamedTuple):
    """The lower wall and the upper one."""

    slip: tuple[bool, bool]
    velocity: tuple[Triple, Triple]


@inline
def bounce(
    walls: Walls, flight: Flight, position: Triple, velocity: Triple
) -> tuple[Triple, Triple]:
    """Correct a flight that went on through the walls, however often it would have hit them.

    A no-slip wall reverses the whole velocity in its own frame, a free-slip wall only the
    normal part. ``position`` is in fixed-point units, as whole numbers.
    """
    x, y, z = np.float64(position[0]), position[1] - flight.floor, np.float64(position[2])
    while y < 0 or y >= flight.height:
        side = 0 if y < 0 else 1
        beyond = -1 - y if y < 0 else y - flight.height
        y = beyond if y < 0 else flight.height - 1 - beyond
        if walls.slip[side]:
            velocity = (velocity[0], -velocity[1], velocity[2])
        else:
            reflected = minus(times(walls.velocity[side], 2.0), velocity)
            rest_of_flight = min((beyond + 0.5) / abs(velocity[1]), flight.duration * CELL)
            x += (reflected[0] - velocity[0]) * rest_of_flight
            z += (reflected[2] - velocity[2]) * rest_of_flight
            velocity = reflected
    return (round(x), y + flight.floor, round(z)), velocity


@routine
def add_virtual_particles(
    grid: Grid, walls: Walls, flight: Flight, density: float, stream: np.ndarray, sums: np.ndarray
) -> None:
    """Fill the parts of cells behind no-slip walls with fluid that moves with the wall.

    The part behind the lower wall and the part behind the upper one make one whole layer.
    """
    thickness = grid.planes - 1
    count = int(density * thickness * grid.nz + flight.dither)
    normals, words = on_stack(_BLOCK_TRIPLES, np.float32), on_stack(_BLOCK_TRIPLES, np.uint32)
    for first in range(0, count, BLOCK):
        size = min(BLOCK, count - first)
        draw_few_normals(stream, normals, whole_groups(size))
        draw_words(stream, words, whole_groups(size))
        for n in range(size):
            x, y, z = get_particle(words, n)
            x = np.int64(x) * thickness >> (32 - FRACTION_BITS)
            y = np.int64(y) >> (32 - FRACTION_BITS)
            z = np.int64(z) * grid.nz >> (32 - FRACTION_BITS)
            side = 0 if y < flight.floor else 1
            if not walls.slip[side]:
                # Only v − v_ran counts, and both are thermal: one draw of twice the variance.
                change = plus(walls.velocity[side], times(get_particle(normals, n), np.sqrt(2.0)))
                add_one(sums, grid, (x, y + side * flight.height, z), change)
