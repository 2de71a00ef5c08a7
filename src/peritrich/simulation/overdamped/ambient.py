"""The iteration for the ambient flow: compare it with the flow that the beads' forces drive."""

import numpy as np

from peritrich.compute.anderson import best_mix
from peritrich.compute.dense import inner
from peritrich.compute.jit import routine
from peritrich.compute.simd import LANES, load, store
from peritrich.compute.triples import dot, minus, plus, times
from peritrich.mechanics.coordinates import point, set_point
from peritrich.mechanics.gaps import Parts
from peritrich.simulation.overdamped.history import bead_range
from peritrich.simulation.overdamped.rod_tasks import along_and_across
from peritrich.simulation.overdamped.tables import HISTORY, SCALE, Flows, Motion
from peritrich.stokes.sums import FORCE, SPIN, TANGENT, Beads, gather

DEPTH = 12  # iterations that are mixed
_RELAXATION = 0.6  # a whole correction would overshoot the long waves
_SLOWEST = 1e-9  # a speed that is rounding, and need not converge


@routine
def compare(parts: Parts, motion: Motion, flows: Flows, beads: Beads, p: int, round_: int) -> None:
    """Store one part's residual after the sums, and its products with the earlier ones."""
    start, stop = bead_range(flows, p)
    result, residual = flows.results[round_ % DEPTH], flows.residuals[round_ % DEPTH]
    ambient, scale = flows.ambient[HISTORY], 0.0
    gather(beads, start, stop, result)
    for i in range(start, start + flows.bead_counts[p]):
        flow, old, at = times(point(result, i), flows.mobility), point(ambient, i), np.uint64(i)
        if p < parts.flagella:
            tangent, force = point(beads.table[TANGENT:], i), point(beads.table[FORCE:], i)
            flow = plus(flow, along_and_across(flows.own[0], flows.own[1], tangent, force))
            spin_miss = result[SPIN, at] * flows.mobility - ambient[SPIN, at]
            residual[SPIN, at] = spin_miss * flows.spin_weight
            result[SPIN, at] = ambient[SPIN, at] + _RELAXATION * spin_miss
            velocity, spin = point(flows.velocities, i), flows.velocities[SPIN, at]
            scale += dot(velocity, velocity) + (spin * flows.spin_weight) ** 2
        scale += dot(flow, flow) + _SLOWEST**2
        set_point(residual, i, minus(flow, old))
        set_point(result, i, plus(old, times(minus(flow, old), _RELAXATION)))
    motion.notes[p, SCALE] = scale
    for other in range(min(round_ + 1, DEPTH)):
        product = 0.0
        for k in range(4):
            product += inner(residual[k], flows.residuals[other, k], start, stop)
        flows.products[p, other] = product


@routine
def weigh(motion: Motion, flows: Flows, round_: int) -> float:
    """Choose the mix. Returns the residual that it is expected to leave, relative to the motion."""
    gram, newest, size, scale = flows.gram[0], round_ % DEPTH, min(round_ + 1, DEPTH), 0.0
    for other in range(size):
        product = 0.0
        for p in range(len(flows.products)):
            product += flows.products[p, other]
        gram[newest, other] = gram[other, newest] = product
    for p in range(len(flows.products)):
        scale += motion.notes[p, SCALE]
    return np.sqrt(best_mix(gram, size, flows.gram[1], flows.shares) / scale)


@routine
def mix(flows: Flows, p: int, rounds: int) -> None:
    start, stop = bead_range(flows, p)
    for k in range(4 if rounds else 0):
        for at in range(start, stop, LANES):
            mixed = load(flows.results[0, k], at) * flows.shares[0]
            for other in range(1, min(rounds, DEPTH)):
                mixed = mixed + load(flows.results[other, k], at) * flows.shares[other]
            store(flows.ambient[HISTORY, k], at, mixed)
