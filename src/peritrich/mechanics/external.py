"""Loads and traps, and the impulses that they have given.

What acts on a part as a whole is found once in each step, and held through it. So are traps on
single particles, unless the MD applies them itself. Then only their impulses are sampled here.
"""

from collections.abc import Sequence

import numpy as np

from peritrich.mechanics.tethers import Tethers
from peritrich.model.forces import Load, Trap


class ExternalForces:
    """``impulses[n]`` integrates force n's sum, and its torque about its part's centre of mass."""

    def __init__(
        self,
        forces: Sequence[Load | Trap],
        particles: Sequence[np.ndarray],
        positions: np.ndarray,
        masses: np.ndarray,
    ) -> None:
        self._terms: list[tuple] = []
        self.tethers: list[tuple[int, Tethers]] = []  # each with the number of its swimmer
        for force, rows in zip(forces, particles, strict=True):
            shares = masses[rows, None] / masses[rows].sum()
            springs = None
            if isinstance(force, Trap):
                springs = _springs(force, rows, positions[rows], shares)
                if force.hold != "centre":
                    self.tethers.append((force.swimmer, springs))
            self._terms.append((force, rows, shares, springs))
        self.impulses = np.zeros((len(forces), 2, 3))

    def over_step(self, positions: np.ndarray, duration: float, with_tethers: bool) -> np.ndarray:
        """The forces to hold through the next step, from the ``positions`` that stand for it."""
        total = np.zeros_like(positions)
        for impulse, (force, rows, shares, springs) in zip(self.impulses, self._terms, strict=True):
            own = positions[rows]
            centre = _centre(own, shares)
            arms = own - centre
            if springs is None:
                forces = _load(force, arms, shares)
                total[rows] += forces
            elif force.hold == "centre":
                forces = shares * _pull(springs, centre)
                total[rows] += forces
            else:
                forces = _pull(springs, own)
                if with_tethers:
                    total[rows] += forces
            impulse += duration * np.array([forces.sum(axis=0), np.cross(arms, forces).sum(axis=0)])
        return total


def _centre(positions: np.ndarray, shares: np.ndarray) -> np.ndarray:
    return (shares * positions).sum(axis=0)


def _load(load: Load, arms: np.ndarray, shares: np.ndarray) -> np.ndarray:
    if not any(load.torque):
        return shares * load.force
    moments = np.einsum("ni,nj->ij", shares * arms, arms)
    turning = np.linalg.solve(np.trace(moments) * np.eye(3) - moments, load.torque)
    return shares * (np.cross(turning, arms) + load.force)


def _springs(trap: Trap, rows: np.ndarray, start: np.ndarray, shares: np.ndarray) -> Tethers:
    target = _centre(start, shares) if trap.position is None else np.array(trap.position, float)
    count = 1 if trap.hold == "centre" else len(rows)
    held = np.tile([float(axis in trap.axes) for axis in "xyz"], (count, 1))
    anchors = start if trap.hold == "particles" else np.tile(target, (count, 1))
    rest = np.linalg.norm(held * (start - anchors), axis=1) if trap.hold == "radii" else 0
    return Tethers(rows, np.full(count, trap.stiffness), held, anchors, np.zeros(count) + rest)


def _pull(springs: Tethers, positions: np.ndarray) -> np.ndarray:
    outward = springs.held * (positions - springs.anchors)
    slack = springs.rest_distances / np.maximum(np.linalg.norm(outward, axis=1), 1e-12) - 1
    return (springs.stiffnesses * slack)[:, None] * outward
