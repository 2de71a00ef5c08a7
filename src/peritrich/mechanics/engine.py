"""The swimmers' molecular dynamics between two collisions."""

import numpy as np

from peritrich.errors import InstabilityError
from peritrich.mechanics import topology
from peritrich.mechanics.integrator import FASTEST, Space, integrate
from peritrich.mechanics.neighbours import find_contacts
from peritrich.mechanics.swimmers import Swimmers
from peritrich.model.setup import Setup

Group = tuple[int, ...]

_NO_ROWS = np.empty((0, 3))
_NEVER_REPEATS = 1e30
_LIGHTEST = 1.0  # at this mass FASTEST takes 50 kT, which thermal motion never gives
_SURFACE_REACH = 1.0  # a body particle's range, and how far it may stand off the body's core


class Mechanics(Swimmers):
    """``positions`` and ``velocities`` are the whole state, and may be set between steps."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        super().__init__(setup)
        assemblies, (_, box) = [assembly for _, assembly in self.members], setup.mpc
        wall = "xyz".index(setup.walls.axis) if setup.walls else -1
        x, y, z = (_NEVER_REPEATS if k == wall else float(edge) for k, edge in enumerate(box))
        self.space = Space((x, y, z), wall, float(box[wall]))
        self._topologies: dict[Group, topology.Topology] = {}
        packed = {id(assembly): assembly for assembly in assemblies}  # equal cells share one
        packets = {key: topology.pack_bonds(assembly) for key, assembly in packed.items()}
        self._packets = [packets[id(assembly)] for assembly in assemblies]
        if len(assemblies) > 1:
            self._outlines = topology.contact_tables(
                self.members, [part.start for part in self.slices], within_swimmers=False
            )

    def groups(self) -> list[Group]:
        """Swimmers that could touch before the next collision are integrated together."""
        if len(self.slices) < 2:
            return [(0,)] * len(self.slices)
        labels, (elements, hierarchy, owners) = np.arange(len(self.slices)), self._outlines
        skin = 2 * FASTEST * self._setup.interval + _SURFACE_REACH
        near = find_contacts(elements, hierarchy, self.positions.T, self.space.periods, skin)
        for a, b in set(map(tuple, owners[near.pairs].tolist())):
            labels[labels == max(labels[a], labels[b])] = min(labels[a], labels[b])
        groups = [tuple(np.flatnonzero(labels == label).tolist()) for label in np.unique(labels)]
        self._topologies = {g: self._topologies[g] for g in groups if g in self._topologies}
        return groups

    def topology(self, group: Group) -> topology.Topology:
        if group not in self._topologies:
            members, packets = [self.members[s] for s in group], [self._packets[s] for s in group]
            tethers = [
                (group.index(s), own._replace(particles=own.particles - self.slices[s].start))
                for s, own in self.external.tethers
                if s in group
            ]
            self._topologies[group] = topology.build(members, packets, tethers)
        return self._topologies[group]

    def advance(self, group: Group, step: int, external_forces: np.ndarray | None) -> None:
        """Move one group by one collision time. Several groups may be moved at once."""
        duration, substeps = self._setup.interval, self._setup.md_steps
        parts = [self.slices[s] for s in group]
        rows = parts[0] if len(parts) == 1 else np.r_[tuple(parts)]
        positions, velocities = self.positions[rows], self.velocities[rows]
        external = _NO_ROWS if external_forces is None else external_forces[rows]
        halfway = (step + 0.5) * duration
        torques = np.array(
            [motor.torque(halfway) for s in group for motor in self.motors[s]], float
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
        where = "the body" if particle < self.members[number][1].body_size else "a flagellum"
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
