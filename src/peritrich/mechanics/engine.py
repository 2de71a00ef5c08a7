"""All swimmers of a simulation, and their molecular dynamics between two collisions."""

import itertools

import numpy as np

from peritrich.errors import InstabilityError
from peritrich.mechanics import topology
from peritrich.mechanics.elasticity import find_forms
from peritrich.mechanics.external import ExternalForces
from peritrich.mechanics.integrator import FASTEST, Space, integrate
from peritrich.mechanics.motor import motors_of
from peritrich.mechanics.neighbours import find_contacts
from peritrich.model.assembly import assemble
from peritrich.model.forces import particles_of
from peritrich.model.placement import place
from peritrich.model.setup import Setup
from peritrich.model.snapshot import SwimmerState
from peritrich.model.swimmer import parts_of

Group = tuple[int, ...]

_NO_ROWS = np.empty((0, 3))
_NEVER_REPEATS = 1e30
_LIGHTEST = 1.0  # at this mass FASTEST takes 50 kT, which thermal motion never gives
_SURFACE_REACH = 1.0  # a body particle's range, and how far it may stand off the body's core


class Mechanics:
    """``positions`` and ``velocities`` are the whole state, and may be set between steps."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._members = [(s, assemble(s, setup.seed, n)) for n, s in enumerate(setup.swimmers)]
        assemblies = [assembly for _, assembly in self._members]
        bounds = np.cumsum([0, *(len(assembly.masses) for assembly in assemblies)]).tolist()
        self.slices = [slice(*pair) for pair in itertools.pairwise(bounds)]
        self.positions = np.vstack(
            [_NO_ROWS, *place(setup.swimmers, setup.box, setup.walls, setup.seed)]
        )
        self.velocities = np.zeros_like(self.positions)
        self.masses = np.concatenate([[], *(assembly.masses for assembly in assemblies)])

        self._motors = [motors_of(s, setup.seed, n) for n, s in enumerate(setup.swimmers)]
        self.external = ExternalForces(
            setup.forces,
            [bounds[f.swimmer] + particles_of(f, assemblies[f.swimmer]) for f in setup.forces],
            self.positions,
            self.masses,
        )

        wall = "xyz".index(setup.walls.axis) if setup.walls else -1
        x, y, z = (_NEVER_REPEATS if k == wall else float(edge) for k, edge in enumerate(setup.box))
        self.space = Space((x, y, z), wall, float(setup.box[wall]))
        self._topologies: dict[Group, topology.Topology] = {}
        packed = {id(assembly): assembly for assembly in assemblies}  # equal cells share one
        packets = {key: topology.pack_bonds(assembly) for key, assembly in packed.items()}
        self._packets = [packets[id(assembly)] for assembly in assemblies]
        if len(assemblies) > 1:
            self._outlines = topology.contact_tables(
                self._members, bounds[:-1], within_swimmers=False
            )

    def bonds(self) -> np.ndarray:
        shifted = (
            a.bonds + part.start for (_, a), part in zip(self._members, self.slices, strict=True)
        )
        return np.vstack([np.empty((0, 2), int), *shifted])

    def groups(self) -> list[Group]:
        """Swimmers that could touch before the next collision are integrated together."""
        if len(self.slices) < 2:
            return [(0,)] * len(self.slices)
        labels, (elements, hierarchy, owners) = np.arange(len(self.slices)), self._outlines
        skin = 2 * FASTEST * self._setup.fluid.collision_time + _SURFACE_REACH
        near = find_contacts(elements, hierarchy, self.positions.T, self.space.periods, skin)
        for a, b in set(map(tuple, owners[near.pairs].tolist())):
            labels[labels == max(labels[a], labels[b])] = min(labels[a], labels[b])
        groups = [tuple(np.flatnonzero(labels == label).tolist()) for label in np.unique(labels)]
        self._topologies = {g: self._topologies[g] for g in groups if g in self._topologies}
        return groups

    def topology(self, group: Group) -> topology.Topology:
        if group not in self._topologies:
            members, packets = [self._members[s] for s in group], [self._packets[s] for s in group]
            tethers = [
                (group.index(s), own._replace(particles=own.particles - self.slices[s].start))
                for s, own in self.external.tethers
                if s in group
            ]
            self._topologies[group] = topology.build(members, packets, tethers)
        return self._topologies[group]

    def advance(self, group: Group, step: int, external_forces: np.ndarray | None) -> None:
        """Move one group by one collision time. Several groups may be moved at once."""
        duration, substeps = self._setup.fluid.collision_time, self._setup.md_steps
        parts = [self.slices[s] for s in group]
        rows = parts[0] if len(parts) == 1 else np.r_[tuple(parts)]
        positions, velocities = self.positions[rows], self.velocities[rows]
        external = _NO_ROWS if external_forces is None else external_forces[rows]
        halfway = (step + 0.5) * duration
        torques = np.array(
            [motor.torque(halfway) for s in group for motor in self._motors[s]], float
        )
        integrate(
            self.topology(group), self.space, torques, duration / substeps, substeps,
            positions, velocities, external,
        )  # fmt: skip
        self.positions[rows], self.velocities[rows] = positions, velocities
        for s in group:
            self._check(s, step, pushed=external_forces is not None)

    def _check(self, number: int, step: int, pushed: bool) -> None:
        velocities = self.velocities[self.slices[number]]
        if np.abs(velocities).max() < FASTEST / 2:  # the quick test, which NaN fails
            return
        squares = np.einsum("ij,ij->i", velocities, velocities)
        if (squares < FASTEST**2).all():
            return
        particle = int(np.argmax(squares))  # the first NaN, if there is one
        where = "the body" if particle < self._members[number][1].body_size else "a flagellum"
        speed, mass = np.sqrt(squares[particle]), self.masses[self.slices[number]][particle]
        if mass < _LIGHTEST and speed < FASTEST / np.sqrt(mass):
            raise InstabilityError(
                f"step {step + 1} cannot go on: a particle in {where} of swimmers[{number}] "
                f"reached speed {speed:.3g}, where {FASTEST:g} is the limit. The likely cause is "
                f"particle_mass = {mass:g}, at which thermal motion alone can be that fast. "
                f"Raise it to {_LIGHTEST:g} or more."
            )
        also = ", or an external force that is too strong" if pushed else ""
        raise InstabilityError(
            f"step {step + 1} is unstable: a particle in {where} of swimmers[{number}] reached "
            f"speed {speed:.3g}, where {FASTEST:g} is the limit. The likely "
            f"cause is a torque or a stiffness too high for the time step{also}. Lower it, or "
            f"raise substeps from {self._setup.md_steps}."
        )

    def swimmer_states(self, time: float = 0.0) -> tuple[SwimmerState, ...]:
        states = []
        for number, (swimmer, assembly) in enumerate(self._members):
            part = self.slices[number]
            positions = self.positions[part].copy()
            states.append(
                SwimmerState(
                    positions,
                    self.velocities[part].copy(),
                    assembly.masses.copy(),
                    body=positions[: assembly.body_size].copy(),
                    flagella=tuple(positions[contour] for contour in assembly.contours),
                    forms=_forms_of((swimmer, assembly), positions),
                    torques=tuple(motor.torque(time) for motor in self._motors[number]),
                )
            )
        return tuple(states)


def _forms_of(member: topology.Member, positions: np.ndarray) -> tuple[np.ndarray, ...]:
    filament, contours = parts_of(member[0])[1], member[1].contours
    if not (filament and filament.forms):
        return tuple(np.zeros(len(contour) - 1, int) for contour in contours)
    table = topology.filament_table([member], [0])
    x = np.zeros((3, topology.padded_size(member[1])))
    x[:, : len(positions)] = positions.T
    return tuple(find_forms(table, f, x) for f in range(len(contours)))
