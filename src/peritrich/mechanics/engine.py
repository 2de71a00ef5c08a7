"""The swimmers' molecular dynamics between two collisions."""

import itertools
import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from peritrich.compute import team
from peritrich.errors import InstabilityError
from peritrich.mechanics import integrator, topology
from peritrich.mechanics.groups import Group, Neighbourhood
from peritrich.mechanics.integrator import NEEDS_ROOM, RAN_AWAY, Lists, Step
from peritrich.mechanics.limbs import limbs_of
from peritrich.mechanics.motion import FASTEST, Space, make_motion, make_scratch
from peritrich.mechanics.motor_rates import helix_rates
from peritrich.mechanics.swimmers import Swimmers
from peritrich.model.setup import Setup
from peritrich.model.swimmer import Bacterium

_NO_ROWS = np.empty((0, 3))
_NEVER_REPEATS = 1e30
_LIGHTEST = 1.0  # at this mass FASTEST takes 50 kT, which thermal motion never gives
_FIRST_ROOM = 64  # contacts for each swimmer
_CALM, _MOST_HALTS = FASTEST / 2, 200
# A start's speeds are looked at so often, so many t0 apart. An anchor swings in about 0.1 t0.
_LOOKS, _LOOK = 25, 0.01


class Mechanics(Swimmers):
    """``positions`` and ``velocities`` are the whole state, and may be set between steps."""

    _motor_rates = staticmethod(helix_rates)

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        super().__init__(setup)
        if not self.members:
            return
        box, geometry = setup.mpc[1], setup.geometry
        wall = geometry.planes[0].axis if geometry.planes else -1
        x, y, z = (_NEVER_REPEATS if k == wall else float(edge) for k, edge in enumerate(box))
        self._space = Space((x, y, z), wall, float(box[wall]), geometry.table)
        limbs = limbs_of(self.members)
        self._topology = topology.build(self.members, limbs, self.external.tethers)
        self._motion = make_motion(self._topology)
        self.neighbourhood = Neighbourhood(limbs, box, closing=2 * FASTEST * setup.interval)
        self._lists: dict[Group, Lists] = {}
        self._of_thread = threading.local()

    def groups(self) -> list[Group]:
        """Swimmers that could touch before the next collision are integrated together."""
        if not self.members:
            return []
        if self.neighbourhood.renew(self.positions):
            self._lists = {}
        return self.neighbourhood.groups

    def tasks(
        self, group: Group, step: int, external_forces: np.ndarray | None, threads: int = 1
    ) -> list[Callable[[], None]]:
        """One for each thread. Together they move one of ``groups()`` by one collision time.

        The first to start does whatever the others leave. Several groups may be moved at once.
        """
        duration, substeps = self._setup.interval, self._setup.md_steps
        halfway = (step + 0.5) * duration
        for s in group:
            torques = self.motor_torques(s, halfway)
            first = self._topology.firsts[s, topology.FILAMENTS]
            self._motion.torques[first : first + len(torques)] = torques
        external = (
            _NO_ROWS if external_forces is None else np.ascontiguousarray(external_forces, float)
        )
        plan = Step(self.positions, self.velocities, external, duration / substeps, substeps)
        board, arrivals = team.make_board(len(group)), itertools.count()
        integrate = partial(self._integrate, self._lists_of(group), plan, board)

        def task() -> None:
            thread = next(arrivals)
            try:
                outcome = integrate(thread, threads)
            except BaseException:
                if thread == 0 and threads > 1:
                    team.dismiss(board)
                raise
            if thread == 0:
                self._conclude(outcome, group, step, plan)

        return [task] * threads

    def calm(self) -> None:
        """Before the first step, take the worst stress out of bent flagella and bent hooks.

        They are let go from rest, without fluid or motors, and halted whenever they get too fast.
        A shape that stays calm for a quarter of t0 keeps its positions to the last bit.
        """
        cells = {s: own for s, (own, _) in enumerate(self.members) if isinstance(own, Bacterium)}
        bent = {s for s, cell in cells.items() if cell.start_from or cell.hook_stiffness}
        for _ in range(_MOST_HALTS):
            if not bent:
                return
            stressed = [own for own in self.groups() if bent & {*own} and self._snaps(own)]
            bent &= {s for group in stressed for s in group}

    def _snaps(self, group: Group) -> bool:
        """Whether it gets too fast. If so it is left halted there, and otherwise where it was."""
        rows = np.r_[tuple(self.slices[s] for s in group)]
        before, time_step = self.positions[rows], self._setup.interval / self._setup.md_steps
        substeps = max(round(_LOOK / time_step), 1)
        plan = Step(self.positions, self.velocities, _NO_ROWS, time_step, substeps)
        for _ in range(_LOOKS):
            self._integrate_alone(group, plan)
            if np.linalg.norm(self.velocities[rows], axis=1).max() > _CALM:
                self.velocities[rows] = 0
                return True
        self.positions[rows], self.velocities[rows] = before, 0
        return False

    def _lists_of(self, group: Group) -> Lists:
        """Never lists that have overflowed, since the integrator would read past their end."""
        old = self._lists.get(group)
        if old is None or old.counts.max() > old.pairs.shape[1]:
            room = _FIRST_ROOM if old is None else 2 * int(old.counts.max())
            part_pairs = self.neighbourhood.part_pairs(group)
            self._lists[group] = integrator.make_lists(group, *part_pairs, room)
        return self._lists[group]

    def _integrate(
        self, lists: Lists, plan: Step, board: np.ndarray, thread: int, threads: int
    ) -> int:
        if not hasattr(self._of_thread, "scratch"):
            self._of_thread.scratch = make_scratch(self._topology)
        return integrator.integrate(
            self._topology, self._space, self._motion, lists, plan,
            self._of_thread.scratch, board, thread, threads,
        )  # fmt: skip

    def _integrate_alone(self, group: Group, plan: Step) -> int:
        """On this thread, with as much room for contacts as it takes."""
        outcome = NEEDS_ROOM
        while outcome == NEEDS_ROOM:
            lists, board = self._lists_of(group), team.make_board(len(group))
            outcome = self._integrate(lists, plan, board, 0, 1)
        return outcome

    def _conclude(self, outcome: int, group: Group, step: int, plan: Step) -> None:
        if outcome == NEEDS_ROOM:  # rare, so this thread repeats the step alone
            outcome = self._integrate_alone(group, plan)
        if outcome == RAN_AWAY:
            for s in group:
                self._check(s, step, pushed=len(plan.external_forces) > 0)

    def _check(self, number: int, step: int, pushed: bool) -> None:
        velocities = self.velocities[self.slices[number]]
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
