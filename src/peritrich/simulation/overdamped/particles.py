"""The particles that a snapshot shows, which are linear in the shapes that a step moves."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from peritrich.mechanics.frames import FIRST, NODES, SECOND
from peritrich.mechanics.topology import Member
from peritrich.model.swimmer import parts_of


class ParticleMap:
    """``shapes`` below is one level of ``Motion.shapes``."""

    def __init__(self, members: Sequence[Member], shape: tuple[int, ...]) -> None:
        self._members, self._shape = members, shape
        count, _, _, width = shape
        entry = np.arange(count * 3 * width).reshape(count, 3, width)
        terms: list[tuple] = []  # particles, entries and weights
        first, f = 0, 0
        for b, (_, assembly) in enumerate(members, start=count - len(members)):
            own = first + np.arange(assembly.body_size)
            terms += [(own, entry[b, NODES, cap], 0.5) for cap in (0, 1)]
            rest = assembly.positions[: assembly.body_size]
            terms += [(own, entry[b, FIRST, k], rest[:, k]) for k in range(3)]
            for contour in assembly.contours:
                n, skipped = len(contour) - 1, int(assembly.body_size > 0)  # the body's own anchor
                nodes = entry[f, NODES, : n + 1]
                terms.append((first + contour[skipped:], nodes[skipped:], 1.0))
                for corner, own in enumerate(first + _corners(contour)):
                    arms = entry[f, (FIRST, SECOND)[corner % 2], :n]
                    terms += [(own, nodes[:-1], 0.5), (own, nodes[1:], 0.5)]
                    terms.append((own, arms, 0.5 if corner < 2 else -0.5))
                f += 1
            first += len(assembly.masses)
        rows, columns, weights = map(
            np.concatenate, zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
        )
        self._map = sparse.csr_array((weights, (rows, columns)), shape=(first, entry.size))
        self._transpose = self._map.T.tocsr()

    def of(self, shapes: np.ndarray) -> np.ndarray:
        """(N, 3) positions. Given the rates of the shapes, it returns velocities."""
        return self._map @ shapes.swapaxes(2, 3).reshape(-1, 3)

    def loads(self, forces: np.ndarray) -> np.ndarray:
        """The forces on the shapes' entries that do the same work as these on the particles."""
        return (self._transpose @ forces).reshape(self._shape[0], 3, -1, 3).swapaxes(2, 3)

    def shapes(self, placed: Sequence[np.ndarray]) -> np.ndarray:
        """From each swimmer's particles."""
        shapes, f = np.zeros(self._shape), 0
        bodies = shapes[len(shapes) - len(placed) :]
        for (swimmer, assembly), x, frame in zip(self._members, placed, bodies, strict=True):
            if body := parts_of(swimmer)[0]:
                own, rest = x[: assembly.body_size], assembly.positions[: assembly.body_size]
                centre = own.mean(axis=0)
                left, _, right = np.linalg.svd(np.einsum("ni,nj->ij", own - centre, rest))
                frame[FIRST, :, :3] = axes = left @ right
                core = axes[:, 0] * (body.length - body.diameter)
                frame[NODES, :, :2] = centre[:, None] + np.outer(core, [-0.5, 0.5])
            else:
                frame[FIRST, :, :3], frame[NODES, :, :2] = np.eye(3), x[0, :, None]
            for contour in assembly.contours:
                corners, n = x[_corners(contour)], len(contour) - 1
                shapes[f, NODES, :, : n + 1] = x[contour].T
                shapes[f, FIRST:, :, :n] = (corners[:2] - corners[2:]).swapaxes(1, 2)
                f += 1
        return shapes


def _corners(contour: np.ndarray) -> np.ndarray:
    """(4, segments): the particles at +e¹, +e², −e¹ and −e², which follow the contour's."""
    return contour[-1] + 1 + np.arange(4 * (len(contour) - 1)).reshape(4, -1)
