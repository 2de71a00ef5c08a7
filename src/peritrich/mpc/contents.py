"""Put particles into the fluid and read them out, in the box's own axes and units."""

import itertools
import math

import numpy as np

from peritrich.compute.ranks import world
from peritrich.model.fluid import Slit
from peritrich.model.snapshot import FluidField, Particles
from peritrich.mpc import sampling
from peritrich.mpc.engine import FluidEngine
from peritrich.mpc.layout import CELL
from peritrich.mpc.slab import Slab


def fill_at_rest(engine: FluidEngine) -> None:
    """An ideal gas at the set-up's density and temperature 1, without net momentum."""
    _, height, width = engine.decomposition.lengths
    per_plane = engine.setup.mpc[0].density * height * width

    def fill(slab: Slab) -> None:
        first, end = engine.decomposition.edges[slab.index : slab.index + 2]
        seeds = np.random.SeedSequence(engine.setup.seed, spawn_key=(1, slab.index))
        count = round(per_plane * end) - round(per_plane * first)
        slab.fill(count, height, np.random.Generator(np.random.PCG64(seeds)))

    engine.shift = (0, 0, 0)
    engine.each_slab(fill)
    engine.recount()
    engine.sort()


def replace_particles(engine: FluidEngine, positions: np.ndarray, velocities: np.ndarray) -> None:
    decomposition = engine.decomposition
    axes, spans = list(decomposition.axes), np.array(decomposition.lengths) * CELL
    fixed = np.floor(np.mod(positions[:, axes], decomposition.lengths) * CELL).astype(np.int64)
    if decomposition.walled:
        fixed[positions[:, axes[1]] == decomposition.lengths[1], 1] = spans[1]
    np.minimum(fixed, spans - 1, out=fixed)
    for slab in engine.slabs:
        first, end = (edge * CELL for edge in decomposition.edges[slab.index : slab.index + 2])
        inside = np.flatnonzero((fixed[:, 0] >= first) & (fixed[:, 0] < end))
        slab.clear(len(inside))
        slab.append(fixed[inside] - (first, 0, 0), velocities[inside][:, axes])
    engine.shift = (0, 0, 0)
    engine.recount()
    engine.sort()


def all_particles(engine: FluidEngine) -> Particles:
    decomposition = engine.decomposition

    def read(slab: Slab) -> tuple[np.ndarray, np.ndarray]:
        slab.settle()
        fixed, velocities = slab.read(0, slab.count)
        corner = np.subtract((slab.grid.first_plane * CELL, 0, 0), engine.shift)
        positions = (fixed + corner) % (np.array(decomposition.lengths) * CELL) / CELL
        return decomposition.to_box_axes(positions), decomposition.to_box_axes(velocities)

    parts = [part for parts in world().allgather(engine.each_slab(read)) for part in parts]
    positions, velocities = (
        np.concatenate(arrays, dtype=float) for arrays in zip(*parts, strict=True)
    )
    return Particles(positions, velocities, np.ones(len(positions)))


def mean_velocity(engine: FluidEngine) -> np.ndarray:
    def add(slab: Slab) -> tuple[float, float, float]:
        slab.settle()
        return sampling.sum_velocities(slab.velocities, slab.count)

    sums = np.concatenate(world().allgather(engine.each_slab(add)))
    return engine.decomposition.to_box_axes(sums.sum(axis=0)) / max(engine.count, 1)


def field(engine: FluidEngine, origin: np.ndarray) -> FluidField:
    """Sums over unit cubes, the first of which has its corner at ``origin``."""
    decomposition = engine.decomposition
    length, height, width = decomposition.lengths
    x, y, z = (
        -(math.floor(coordinate * CELL) + shift) % (edge * CELL)
        for coordinate, shift, edge in zip(
            decomposition.to_kernel_axes(origin), engine.shift, decomposition.lengths, strict=True
        )
    )

    def add(slab: Slab) -> np.ndarray:
        slab.settle()
        part = np.zeros((height, width, slab.grid.planes + 1, sampling.FIELD_WIDTH), np.float32)
        offset = (x % CELL, y, z)
        sampling.sum_over_cubes(
            slab.grid, height, slab.positions, slab.velocities, slab.count, offset, part
        )
        return part

    # At most two slabs add to a plane, so the order of the ranks does not change the bits.
    whole = np.zeros((length, height, width, sampling.FIELD_WIDTH), np.float32)
    for slab, part in zip(engine.slabs, engine.each_slab(add), strict=True):
        for plane in range(part.shape[2]):
            whole[(slab.grid.first_plane + x // CELL + plane) % length] += part[:, :, plane]
    world().add_up(whole)
    whole = whole.transpose(*np.argsort(decomposition.axes), 3)
    return FluidField(
        count=whole[..., 0].astype(float),
        momentum=decomposition.to_box_axes(whole[..., 1:4]).astype(float),
        kinetic_energy=whole[..., 4].astype(float),
    )


def flow_at(sums: FluidField, points: np.ndarray, walls: Slit | None) -> np.ndarray:
    """The mean velocity of the particles in the eight nearest cubes, weighted by nearness."""
    box, counts, momenta = np.array(sums.count.shape), np.zeros(len(points)), np.zeros(points.shape)
    below, within = np.divmod(points - 0.5, 1)
    walled = [walls is not None and walls.axis == axis for axis in "xyz"]
    for corner in itertools.product((0, 1), repeat=3):
        cubes = np.where(walled, np.clip(below + corner, 0, box - 1), (below + corner) % box)
        at, shares = tuple(cubes.astype(int).T), np.where(corner, within, 1 - within).prod(axis=1)
        counts += shares * sums.count[at]
        momenta += shares[:, None] * sums.momentum[at]
    return momenta / np.where(counts, counts, 1)[:, None]
