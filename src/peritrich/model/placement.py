"""Where swimmers start, and whether they fit."""

import math
import warnings
from functools import lru_cache

import numpy as np

from peritrich.errors import ParameterError, PeritrichWarning
from peritrich.model import shapes
from peritrich.model.assembly import Assembly, assemble
from peritrich.model.fluid import Slit
from peritrich.model.stokes import Floor
from peritrich.model.swimmer import Swimmer, parts_of

_CLEARANCE = 1.0  # between swimmers, from a wall, and from a swimmer's own periodic image
_COMFORTABLE_GAP = 8.0
_FILAMENT_BEAD = 0.5
_ATTEMPTS = 2000
_STARTING_GAP = 2.0  # over a floor
_ENDLESS = (10**8,) * 3  # stands in for no box
_AHEAD = np.array([1.0, 0.0, 0.0])

Box = tuple[int, int, int]


@lru_cache(maxsize=2)
def place(
    swimmers: tuple[Swimmer, ...], box: Box | None, walls: Slit | Floor | None, seed: int
) -> list[np.ndarray]:
    """Each swimmer's particle positions. Those with a position of their own are put first."""
    generator = np.random.Generator(np.random.PCG64([4, seed]))
    crowd = _Crowd(box or _ENDLESS, walls)
    corner, edges = (np.zeros(3), np.array(box)) if box else _open_space(swimmers, walls, seed)
    placed = {}
    for number in sorted(range(len(swimmers)), key=lambda n: swimmers[n].position is None):
        swimmer = swimmers[number]
        assembly = assemble(swimmer, seed, number)
        beads, radii = _beads(swimmer, assembly)
        at_random = swimmer.position is None and len(swimmers) > 1
        for _ in range(_ATTEMPTS if at_random else 1):
            anywhere = generator.standard_normal(3) if at_random else _AHEAD
            turn = _turn_towards(np.array(swimmer.direction or anywhere))
            turned = beads @ turn.T
            low, high = _corners(turned, radii)
            if at_random:
                centre = corner + generator.random(3) * edges
            elif box:
                centre = (edges - low - high) / 2
            else:
                centre = np.array([0, 0, _STARTING_GAP - low[2] if walls else 0])
            centre = np.array(swimmer.position or centre)
            obstacle = crowd.obstacle(turned + centre, radii, low + centre, high + centre)
            if obstacle is None:
                break
        else:
            how = f"found no room in {_ATTEMPTS} random tries; in the last it " if at_random else ""
            who = f"swimmers[{number}]"
            who = f"box = {list(box)} does not suit {who}, which" if box else who
            raise ParameterError(f"{who} {how}{obstacle}.")
        crowd.add(turned + centre, radii)
        placed[number] = assembly.positions @ turn.T + centre
    return [placed[number] for number in range(len(swimmers))]


def _open_space(
    swimmers: tuple[Swimmer, ...], walls: Slit | Floor | None, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """The corner and edges of a cube that has a cube of its own length for each swimmer."""
    lengths = [np.ptp(assemble(s, seed, n).positions[:, 0]) for n, s in enumerate(swimmers)]
    edge = float(np.cbrt(np.sum((np.array(lengths) + _COMFORTABLE_GAP) ** 3)))
    return np.array([-edge / 2, -edge / 2, 0 if walls else -edge / 2]), np.full(3, edge)


def comfortable_box(swimmer: Swimmer, seed: int, least: Box) -> Box:
    """``least``, widened until a lone swimmer along x gets no warning."""
    needed = np.ptp(assemble(swimmer, seed, 0).positions, axis=0) + _COMFORTABLE_GAP
    x, y, z = np.maximum(np.ceil(needed), least).astype(int).tolist()
    return x, y, z


def warn_if_narrow(positions: np.ndarray, box: Box) -> None:
    """A lone swimmer feels its periodic images, or the walls."""
    gaps = box - np.ptp(positions, axis=0)
    if gaps.min() < _COMFORTABLE_GAP:
        axis = int(gaps.argmin())
        warnings.warn(
            f"box = {list(box)} leaves only {gaps[axis]:.1f} around the swimmer along "
            f"{'xyz'[axis]}, which will change its drag and speed. "
            f"Make that edge at least {math.ceil(box[axis] - gaps[axis] + _COMFORTABLE_GAP)}.",
            PeritrichWarning,
            stacklevel=2,
        )


class _Crowd:
    """The swimmers placed so far, as chains of beads."""

    def __init__(self, box: Box, walls: Slit | Floor | None) -> None:
        self._box = np.array(box, float)
        self._wall_axis = None if walls is None else "xyz".index(walls.axis)
        self._members: list[tuple[np.ndarray, np.ndarray]] = []
        self._extents = np.empty((0, 2, 3))  # each member's middle, and its half widths

    def add(self, beads: np.ndarray, radii: np.ndarray) -> None:
        self._members.append((beads, radii))
        low, high = _corners(beads, radii)
        self._extents = np.vstack([self._extents, [((low + high) / 2, (high - low) / 2)]])

    def obstacle(
        self, beads: np.ndarray, radii: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> str | None:
        """What is wrong with a newcomer between the corners ``low`` and ``high``, if anything."""
        needed = np.ceil(high - low + 2 * _CLEARANCE).astype(int)
        if (needed > self._box).any():
            return f"is too large. It needs a box of at least {needed.tolist()}"
        wall = self._wall_axis
        if wall is not None and min(low[wall], self._box[wall] - high[wall]) < _CLEARANCE:
            return f"touches a wall. Keep it {_CLEARANCE} away"
        apart = self._extents[:, 0] - (low + high) / 2
        apart = np.abs(apart - self._box * np.round(apart / self._box))
        close = (apart < self._extents[:, 1] + (high - low) / 2 + _CLEARANCE).all(axis=1)
        if not close.any():
            return None
        from scipy.spatial import KDTree

        neighbours = (self._members[n] for n in np.flatnonzero(close))
        others, other_radii = (np.concatenate(part) for part in zip(*neighbours, strict=True))
        # The second modulo maps a tiny negative coordinate, which rounds to the edge, to 0.
        trees = [KDTree(p % self._box % self._box, boxsize=self._box) for p in (beads, others)]
        reach = radii.max() + other_radii.max() + _CLEARANCE
        near = trees[0].sparse_distance_matrix(trees[1], reach, output_type="ndarray")
        if (near["v"] < radii[near["i"]] + other_radii[near["j"]] + _CLEARANCE).any():
            return "overlaps another swimmer. Move it, or give fewer swimmers more room"
        return None


def _corners(beads: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (beads - radii[:, None]).min(axis=0), (beads + radii[:, None]).max(axis=0)


def _beads(swimmer: Swimmer, assembly: Assembly) -> tuple[np.ndarray, np.ndarray]:
    """Centres and radii of spheres that cover the swimmer."""
    parts = [(assembly.positions[contour], _FILAMENT_BEAD) for contour in assembly.contours]
    if body := parts_of(swimmer)[0]:
        half = (body.length - body.diameter) / 2
        parts.append((np.outer(np.linspace(-half, half, int(half) + 2), _AHEAD), body.diameter / 2))
    return np.vstack([p for p, _ in parts]), np.concatenate([np.full(len(p), r) for p, r in parts])


def _turn_towards(direction: np.ndarray) -> np.ndarray:
    direction = direction / np.abs(direction).max()
    hinge = np.cross(_AHEAD, direction)
    size = float(np.linalg.norm(hinge))
    return shapes.rotation(
        hinge / size if size else (0.0, 0.0, 1.0), math.atan2(size, direction[0])
    )
