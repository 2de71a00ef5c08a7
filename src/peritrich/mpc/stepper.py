"""The fluid's steps in one compiled call. A step is three jobs, each with a task for every slab.

The call can begin and end between any two jobs. So Python can run the swimmers' MD, pass messages
between ranks or enlarge an array there, and is not needed otherwise.
"""

from typing import Any, NamedTuple

import numpy as np

from peritrich.compute import team
from peritrich.compute.clock import nanoseconds
from peritrich.compute.jit import inline, kernel_without_allocation, pasted
from peritrich.compute.simd import LANES, Triple
from peritrich.compute.triples import get_row
from peritrich.compute.views import array_at
from peritrich.mpc.cells import solve_face, solve_interior
from peritrich.mpc.forcing import Conditions, flight_of, wave_in_slab
from peritrich.mpc.layout import MOTION_WIDTH, SUMS_WIDTH, Grid
from peritrich.mpc.parcels import PARCEL_WIDTH
from peritrich.mpc.solute import Solute, add_guests, finish_guests, sort_guests
from peritrich.mpc.strays import address_parcels, list_arrivals, unpack_parcels
from peritrich.mpc.sweep import sweep
from peritrich.mpc.walls import add_virtual_particles

SWEEP, INTERIORS, FACES, JOBS = range(4)
FINISHED, NEEDS_ROOM, TOO_FAST = range(3)


class Fluid(NamedTuple):
    conditions: Conditions
    edges: np.ndarray
    ny: int
    nz: int
    records: np.ndarray  # of all slabs; those of other ranks hold only their parcels for this one
    own: tuple[int, int]  # the first of this rank's slabs, and how many it has
    sent: np.ndarray  # parcels by sender and receiver
    nanoseconds: np.ndarray  # by job


class Steps(NamedTuple):
    shifts: np.ndarray  # as ``flight_of`` takes them
    streams: np.ndarray  # by step and slab
    kick: Triple  # the velocity that each step adds to every particle
    jobs_done: np.ndarray  # one number, counted through all steps


@pasted
def _parcels(slab: Any, count: int) -> np.ndarray:
    return array_at(slab.parcels, (count, PARCEL_WIDTH), np.uint32)


@pasted
def _do(fluid: Fluid, solute: Solute, steps: Steps, index: int) -> None:
    step, job = divmod(steps.jobs_done[0], JOBS)
    conditions, edges, slab = fluid.conditions, fluid.edges, fluid.records[index]
    planes = edges[index + 1] - edges[index] + 1
    columns = (fluid.ny * fluid.nz + LANES - 1) // LANES * LANES
    grid = Grid(edges[index], planes, fluid.ny, fluid.nz, columns * planes)
    positions = array_at(slab.positions, (3 * slab.room,), np.uint32)
    velocities = array_at(slab.velocities, (3 * slab.room,), np.float32)
    sums = array_at(slab.sums, ((grid.spare_cell + 1) * SUMS_WIDTH,), np.float32)
    motion = array_at(slab.motion, ((grid.spare_cell + 1) * MOTION_WIDTH,), np.float32)
    faces = array_at(slab.faces, (2, columns, SUMS_WIDTH), np.float32)
    flight = flight_of(conditions, steps.shifts, step, steps.kick)
    stream = steps.streams[step, index]

    if job == SWEEP and slab.swept >= 0:
        wave = wave_in_slab(conditions.wave, get_row(steps.shifts, step), grid.first_plane)
        slab.unsettled = True
        slab.swept, slab.strays = sweep(
            grid, flight, wave, positions, velocities, slab.swept, slab.count,
            motion, sums, stream, _parcels(slab, slab.parcel_room), slab.strays,
        )  # fmt: skip
        if slab.swept == slab.count:
            slab.swept = -1  # so that it is left alone if the job must be repeated for another
            parcels, sent = _parcels(slab, slab.strays), fluid.sent[index]
            slab.sane = address_parcels(grid, flight, conditions.walls, edges, parcels, sent)
    elif job == INTERIORS:
        arrivals, listed = array_at(slab.lists, (slab.parcel_room,), np.int64), 0
        for n in range(len(fluid.records)):
            if fluid.sent[n, index]:
                sender = fluid.records[n]
                listed = list_arrivals(_parcels(sender, sender.strays), index, arrivals, listed)
        work = array_at(slab.lists + arrivals.nbytes, (2, listed), np.uint32)
        slab.count = unpack_parcels(
            grid, array_at(slab.lists, (listed,), np.int64), _parcels(slab, slab.strays),
            work[0], work[1], positions, velocities, slab.count, sums,
        )  # fmt: skip
        shift = get_row(steps.shifts, step + 1)
        add_guests(
            solute, index, grid, edges[-1], conditions.walled, conditions.axes, shift, stream, sums
        )
        if conditions.walled:
            add_virtual_particles(grid, conditions.walls, flight, conditions.density, stream, sums)
        solve_interior(grid, sums, motion, faces)
    elif job == FACES:
        for side in range(2):
            theirs = slab.face_above if side else slab.face_below
            neighbours = array_at(theirs, (columns, SUMS_WIDTH), np.float32)
            solve_face(grid, faces[side], neighbours, motion, side * (planes - 1))
        finish_guests(solute, index, conditions.axes, motion)
        slab.swept = slab.strays = slab.arrivals = 0


@inline
def _after_sweep(fluid: Fluid) -> int:
    outcome = FINISHED
    for index in range(fluid.own[0], fluid.own[0] + fluid.own[1]):
        if fluid.records[index].swept >= 0:
            outcome = NEEDS_ROOM
        elif not fluid.records[index].sane:
            return TOO_FAST
    return outcome


@inline
def _arrivals_fit(fluid: Fluid) -> bool:
    fit = True
    for index in range(fluid.own[0], fluid.own[0] + fluid.own[1]):
        slab, arrivals = fluid.records[index], 0
        for sender in range(len(fluid.records)):
            arrivals += fluid.sent[sender, index]
        slab.arrivals = arrivals
        fit &= arrivals < slab.parcel_room and slab.count + arrivals - slab.strays <= slab.room
    return fit


@kernel_without_allocation
def advance(
    fluid: Fluid, solute: Solute, steps: Steps, until: int,
    board: np.ndarray, thread: int, threads: int,
) -> int:  # fmt: skip
    """Work until ``until`` jobs are done. Thread 0 leads, and the others help.

    After ``NEEDS_ROOM``, let the slabs make room and call it again.
    """
    (first, count), call, outcome = fluid.own, 0, FINISHED
    while True:
        began = job = 0
        if thread == 0:
            began, (step, job) = nanoseconds(), divmod(steps.jobs_done[0], JOBS)
            if outcome != FINISHED or steps.jobs_done[0] == until:
                break
            if job == INTERIORS:
                if not _arrivals_fit(fluid):
                    outcome = NEEDS_ROOM
                    break
                axis, shift = fluid.conditions.axes[0], steps.shifts[step + 1, 0]
                sort_guests(solute, fluid.edges, axis, shift)
            call = team.announce(board, team.DISMISSED + 1, count)
        else:
            call = team.await_call(board, call)
            if team.job_and_count(call)[0] == team.DISMISSED:
                return FINISHED

        done = 0
        for choice in range(2 * count):
            task = team.nth_choice(choice, count, thread, threads)
            if task < count and team.claim(board, call, task):
                _do(fluid, solute, steps, first + task)
                done += 1
        team.report_done(board, done)

        if thread == 0:
            team.await_done(board, count)
            if job == SWEEP:
                outcome = _after_sweep(fluid)
            steps.jobs_done[0] += outcome == FINISHED
            fluid.nanoseconds[job] += nanoseconds() - began
    team.announce(board, team.DISMISSED, 0)
    return outcome
