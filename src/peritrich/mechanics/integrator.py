"""Velocity Verlet over one collision time."""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline, kernel
from peritrich.compute.simd import LANES, Triple, any_lane, load
from peritrich.compute.triples import dot, get_row, minus, plus, set_row, times
from peritrich.mechanics.bonds import add_bond_forces
from peritrich.mechanics.coordinates import eight_points, point, set_eight_points, set_point
from peritrich.mechanics.elasticity import Workspace, add_filament_forces, make_workspace
from peritrich.mechanics.hooks import add_hook_forces
from peritrich.mechanics.motor import spread_torque
from peritrich.mechanics.neighbours import find_contacts
from peritrich.mechanics.repulsion import Contacts, add_contact_forces, add_wall_forces
from peritrich.mechanics.tethers import add_tether_forces
from peritrich.mechanics.topology import Topology

SKIN = 0.3

# Thermal speeds stay below 2 and driven ones below 1, for particles of the usual mass.
FASTEST = 10.0


class Space(NamedTuple):
    periods: Triple
    wall_axis: int  # −1 without walls
    height: float


@inline
def _add_forces(
    topology: Topology,
    space: Space,
    contacts: Contacts,
    torques: np.ndarray,
    work: Workspace,
    x: np.ndarray,
    forces: np.ndarray,
) -> None:
    add_bond_forces(topology.packets, x, forces)
    owners, motors = topology.body_of_filament, (0.0, 0.0, 0.0)
    for f in range(len(owners)):
        motors = plus(
            motors, add_filament_forces(topology.filaments, f, torques[f], work, x, forces)
        )
        if f + 1 == len(owners) or owners[f + 1] != owners[f]:
            if owners[f] >= 0:
                spread_torque(
                    topology.bodies, owners[f], times(motors, -1.0), topology.on_body, x, forces
                )
            motors = (0.0, 0.0, 0.0)
    add_hook_forces(topology.hooks, x, forces)
    add_tether_forces(topology.tethers, x, forces)
    add_contact_forces(topology.elements, contacts, x, forces)
    if space.wall_axis >= 0:
        add_wall_forces(space.wall_axis, space.height, topology.inverse_masses, x, forces)


@inline
def _kick_and_drift(
    inverse_masses: np.ndarray, kick: float, drift: float, x: np.ndarray, v: np.ndarray,
    forces: np.ndarray, external: np.ndarray,
) -> bool:  # fmt: skip
    """Also resets the forces to the external ones. Returns whether a particle ran away."""
    runaway = False
    for i in range(0, x.shape[1], LANES):
        velocity = plus(
            eight_points(v, i), times(eight_points(forces, i), load(inverse_masses, i) * kick)
        )
        set_eight_points(v, i, velocity)
        set_eight_points(x, i, plus(eight_points(x, i), times(velocity, drift)))
        set_eight_points(
            forces, i, eight_points(external, i) if external.size else times(velocity, 0)
        )
        runaway |= any_lane(dot(velocity, velocity) >= FASTEST**2)
    return runaway


@inline
def _outgrown(x: np.ndarray, listed_at: np.ndarray) -> bool:
    for i in range(0, x.shape[1], LANES):
        moved = minus(eight_points(x, i), eight_points(listed_at, i))
        if any_lane(dot(moved, moved) >= (SKIN / 2) ** 2):
            return True
    return False


@inline
def _to_slots(rows: np.ndarray, slots: np.ndarray, columns: np.ndarray) -> None:
    for n in range(len(rows)):
        set_point(columns, slots[n], get_row(rows, n))


@inline
def _from_slots(columns: np.ndarray, slots: np.ndarray, rows: np.ndarray) -> None:
    for n in range(len(rows)):
        set_row(rows, n, point(columns, slots[n]))


@kernel
def integrate(
    topology: Topology, space: Space, torques: np.ndarray, time_step: float, steps: int,
    positions: np.ndarray, velocities: np.ndarray, external_forces: np.ndarray,
) -> None:  # fmt: skip
    """Advance (n, 3) arrays in place, or stop early if a particle exceeds ``FASTEST``.

    ``torques`` has an entry for each flagellum, and ``external_forces`` may have no rows.
    """
    shape = (3, len(topology.inverse_masses))
    x, v, forces = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    _to_slots(positions, topology.slots, x)
    _to_slots(velocities, topology.slots, v)
    _to_slots(external_forces, topology.slots, forces)
    work = make_workspace(topology.filaments)
    external = forces.copy() if len(external_forces) else np.empty((3, 0))
    listed_at = x.copy()
    contacts = find_contacts(topology.elements, topology.hierarchy, x, space.periods, SKIN)
    for step in range(steps + 1):
        if _outgrown(x, listed_at):
            listed_at = x.copy()
            contacts = find_contacts(topology.elements, topology.hierarchy, x, space.periods, SKIN)
        _add_forces(topology, space, contacts, torques, work, x, forces)
        # The second half kick of one step and the first of the next are made together.
        kick = time_step / 2 if step == 0 or step == steps else time_step
        drift = 0.0 if step == steps else time_step
        if _kick_and_drift(topology.inverse_masses, kick, drift, x, v, forces, external):
            break
    _from_slots(x, topology.slots, positions)
    _from_slots(v, topology.slots, velocities)
