"""Where swimmers start, and whether they fit."""

import math
import warnings
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from peritrich.errors import ParameterError, PeritrichWarning
from peritrich.model import shapes
from peritrich.model.assembly import Assembly, assemble
from peritrich.model.geometry import Geometry
from peritrich.model.packing import Pose, Shape, pack
from peritrich.model.solids import axes_across
from peritrich.model.spheres import Spheres
from peritrich.model.swimmer import Swimmer, parts_of

_CLEARANCE = 1.0  # between swimmers, from a wall, and from a swimmer's own periodic image
_COMFORTABLE_GAP = 8.0
_FILAMENT_BEAD = 0.5
_ATTEMPTS = 2000
_SLIDING_ATTEMPTS, _SLIDES, _SLIDE_BEYOND = 60, 12, 0.05
_PACKED_GAP = 0.6  # just beyond the range of the repulsion
_SEGMENTS_PER_CAPSULE = 3
_STARTING_GAP = 2.0  # over a floor
_ENDLESS = (10**8,) * 3  # stands in for no box
_AHEAD = np.array([1.0, 0.0, 0.0])

Box = tuple[int, int, int]


@lru_cache(maxsize=2)
def place(swimmers: tuple[Swimmer, ...], geometry: Geometry, seed: int) -> list[np.ndarray]:
    """Each swimmer's particle positions. Those with a position of their own are put first.

    The others are put at random, one by one. If one finds no room, all of them are pushed apart.
    """
    assemblies = [assemble(swimmer, seed, number) for number, swimmer in enumerate(swimmers)]
    site = _Site(swimmers, assemblies, geometry, seed)
    poses, jammed = {}, False
    for number in sorted(range(len(swimmers)), key=lambda n: swimmers[n].position is None):
        pose = None if jammed else site.find_room(number)
        jammed = pose is None
        poses[number] = pose or site.draw(number)
    in_order = [poses[number] for number in range(len(swimmers))]
    if jammed:
        in_order = site.push_apart(in_order)
    return [_posed(a.positions, pose) for a, pose in zip(assemblies, in_order, strict=True)]


def _posed(points: np.ndarray, pose: Pose) -> np.ndarray:
    return points @ pose.turn.T + pose.centre


class _Site:
    """The space that the swimmers start in, and the random numbers that choose their places."""

    def __init__(
        self, swimmers: tuple[Swimmer, ...], assemblies: list[Assembly], geometry: Geometry,
        seed: int,
    ) -> None:  # fmt: skip
        box = geometry.box
        self._swimmers, self._given_box, self._geometry = swimmers, box, geometry
        self._generator = np.random.Generator(np.random.PCG64([4, seed]))
        self._region = (np.zeros(3), np.array(box)) if box else _open_space(assemblies, geometry)
        self._box = np.array(box or _ENDLESS, float)
        self._assemblies = assemblies
        self._at_random = [s.position is None and len(swimmers) > 1 for s in swimmers]
        self._beads = list(map(_beads, swimmers, assemblies))
        self._crowd = _Crowd(self._box)

    def find_room(self, number: int) -> Pose | None:
        """Put a swimmer clear of those before it. Returns None if random tries find no room."""
        beads, radii = self._beads[number]
        for pose in self._fitting_poses(number):
            if not self._crowd.blocks(_posed(beads, pose), radii):
                if len(self._swimmers) > 1:
                    self._crowd.add(_posed(beads, pose), radii)
                return pose
        if self._at_random[number]:
            return None
        raise self._refusal(number, "overlaps another swimmer. Move it, or give it more room")

    def draw(self, number: int) -> Pose:
        """A pose that suits the box and its walls, whatever other swimmers are there."""
        return next(self._fitting_poses(number))

    def push_apart(self, poses: list[Pose]) -> list[Pose]:
        shapes = [
            Shape(*_capsules(swimmer, assembly), free, free and swimmer.direction is None)
            for swimmer, assembly, free in zip(
                self._swimmers, self._assemblies, self._at_random, strict=True
            )
        ]
        packed = pack(shapes, poses, self._box, self._geometry, self._generator)
        if packed is None:
            where = f"box = {list(self._given_box)} has" if self._given_box else "there is"
            raise ParameterError(
                f"{where} no room for {len(poses)} swimmers: they still overlap after being "
                "pushed apart. Use fewer or smaller swimmers, or give them more room."
            )
        return packed

    def _fitting_poses(self, number: int) -> Iterator[Pose]:
        """Those of a fixed number of tries that suit the box. Refuses the swimmer if none does."""
        fitted, misfits = False, []
        for pose in self._tries(number):
            if misfit := self._misfit(number, pose):
                misfits.append(misfit)
            else:
                fitted = True
                yield pose
        if not fitted:
            how, misfit = "", misfits[0]
            if self._at_random[number]:
                how = f"found no room in {len(misfits)} random tries; in the last it "
                misfit = misfits[-1]
            elif len(misfits) > 1:
                how = f"found no room in {len(misfits)} places; in the middle of the box it "
            raise self._refusal(number, f"{how}{misfit}")

    def _tries(self, number: int) -> Iterator[Pose]:
        swimmer, solids = self._swimmers[number], self._geometry.solids
        if self._at_random[number]:
            for _ in range(_ATTEMPTS):
                yield self._random_pose(number, self._generator.standard_normal(3))
        else:
            yield self._usual_pose(number)
        if solids and swimmer.position is None:
            yield from self._poses_along_channels(number)

    def _turn(self, number: int, unless_given: np.ndarray) -> np.ndarray:
        heading = np.array(self._swimmers[number].direction or unless_given)
        return _turn_towards(heading) @ self._assemblies[number].upright

    def _random_pose(self, number: int, heading: np.ndarray) -> Pose:
        corner, edges = self._region
        return Pose(self._turn(number, heading), corner + self._generator.random(3) * edges)

    def _usual_pose(self, number: int) -> Pose:
        """Where it asks to be. By default it is in the middle, and along x or the tube."""
        tube, (beads, radii) = self._geometry.tube, self._beads[number]
        turn = self._turn(number, np.eye(3)["xyz".index(tube.axis)] if tube else _AHEAD)
        low, high = _corners(beads @ turn.T, radii)
        if self._given_box:
            centre = (self._box - low - high) / 2
        else:
            centre = np.array([0, 0, _STARTING_GAP - low[2] if self._geometry.planes else 0])
        return Pose(turn, np.array(self._swimmers[number].position or centre))

    def _poses_along_channels(self, number: int) -> Iterator[Pose]:
        """Random tries seldom hit a narrow channel. These lie along an axis, and slide into one."""
        tube, (beads, radii) = self._geometry.tube, self._beads[number]
        for attempt in range(_SLIDING_ATTEMPTS):
            axis = "xyz".index(tube.axis) if tube else attempt % 3
            sense = self._generator.choice((-1, 1)) if self._at_random[number] else 1
            turn, centre = self._random_pose(number, sense * np.eye(3)[axis])
            for _ in range(_SLIDES):
                points = _posed(beads, Pose(turn, centre))
                gaps = self._geometry.distance(points) - radii
                if (depth := _CLEARANCE - gaps.min()) <= 0:
                    break
                away = self._geometry.normals(points[gaps.argmin()])
                centre = np.round(centre + away * (depth + _SLIDE_BEYOND), 6)  # alike on all ranks
            yield Pose(turn, centre)

    def _misfit(self, number: int, pose: Pose) -> str | None:
        """What is wrong with a swimmer in this pose, if anything."""
        beads, radii = self._beads[number]
        points = _posed(beads, pose)
        low, high = _corners(points, radii)
        needed = np.ceil(high - low + 2 * _CLEARANCE).astype(int)
        if (needed > self._box).any():
            return f"is too large. It needs a box of at least {needed.tolist()}"
        if any(
            (plane.distance(points) - radii).min() < _CLEARANCE for plane in self._geometry.planes
        ):
            return f"touches a wall. Keep it {_CLEARANCE} away"
        for solid, distances in enumerate(self._geometry.distances_to_solids(points)):
            if (gap := (distances - radii).min()) < _CLEARANCE:
                name = self._geometry.name_of(solid).replace("walls", "the tube")
                return (
                    f"lacks {_CLEARANCE - gap:.1f} of room beside {name}. Keep it {_CLEARANCE} "
                    "away: move or turn it, make it smaller, or widen the fluid"
                )
        return None

    def _refusal(self, number: int, reason: str) -> ParameterError:
        who, box = f"swimmers[{number}]", self._given_box
        who = f"box = {list(box)} does not suit {who}, which" if box else who
        return ParameterError(f"{who} {reason}.")


def _open_space(assemblies: list[Assembly], geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
    """The corner and edges of a cube that has a cube of its own length for each swimmer."""
    lengths = [assembly.extents[0] for assembly in assemblies]
    edge = float(np.cbrt(np.sum((np.array(lengths) + _COMFORTABLE_GAP) ** 3)))
    return np.array([-edge / 2, -edge / 2, 0 if geometry.planes else -edge / 2]), np.full(3, edge)


def comfortable_box(swimmer: Swimmer, seed: int, least: Box) -> Box:
    """``least``, widened until a lone swimmer along x gets no warning."""
    needed = assemble(swimmer, seed, 0).extents + _COMFORTABLE_GAP
    x, y, z = np.maximum(np.ceil(needed), least).astype(int).tolist()
    return x, y, z


def box_to_roll_in(swimmer: Swimmer, seed: int, least: Box) -> Box:
    """A comfortable box, however the swimmer turns about x."""
    assembly = assemble(swimmer, seed, 0)
    across = _beads(swimmer, assembly)[0] @ assembly.upright.T[:, 1:]
    edge = math.ceil(np.linalg.norm(across[:, None] - across, axis=2).max() + _COMFORTABLE_GAP)
    return comfortable_box(swimmer, seed, (least[0], max(least[1], edge), max(least[2], edge)))


def warn_if_narrow(positions: np.ndarray, geometry: Geometry) -> None:
    """A lone swimmer feels its periodic images, or the walls. A tube is meant to be narrow."""
    box, tube = geometry.domain.edges, geometry.tube
    gaps = box - np.ptp(positions, axis=0)
    gaps[axes_across(tube.axis) if tube else []] = np.inf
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
    """The beads of the swimmers placed so far, in sets that each are at most half of the last."""

    def __init__(self, box: np.ndarray) -> None:
        self._box = box
        self._sets: list[Spheres] = []

    def add(self, beads: np.ndarray, radii: np.ndarray) -> None:
        while self._sets and len(self._sets[-1].radii) < 2 * len(radii):
            last = self._sets.pop()
            beads, radii = np.vstack([last.centres, beads]), np.r_[last.radii, radii]
        self._sets.append(Spheres(beads, radii, self._box))

    def blocks(self, beads: np.ndarray, radii: np.ndarray) -> bool:
        if not self._sets:
            return False
        newcomer = Spheres(beads, radii, self._box)
        return any(newcomer.come_within(_CLEARANCE, placed) for placed in self._sets)


def _corners(beads: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return (beads - radii[:, None]).min(axis=0), (beads + radii[:, None]).max(axis=0)


def _beads(swimmer: Swimmer, assembly: Assembly) -> tuple[np.ndarray, np.ndarray]:
    """Centres and radii of spheres that cover the swimmer."""
    parts = [(assembly.positions[contour], _FILAMENT_BEAD) for contour in assembly.contours]
    if body := parts_of(swimmer)[0]:
        half = (body.length - body.diameter) / 2
        parts.append((np.outer(np.linspace(-half, half, int(half) + 2), _AHEAD), body.diameter / 2))
    return np.vstack([p for p, _ in parts]), np.concatenate([np.full(len(p), r) for p, r in parts])


def _capsules(
    swimmer: Swimmer, assembly: Assembly
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The tables of a ``Shape``. Capsules fit more tightly than the beads."""
    rows = []
    for contour in assembly.contours:
        for first in range(0, len(contour) - 1, _SEGMENTS_PER_CAPSULE):
            points = assembly.positions[contour[first : first + _SEGMENTS_PER_CAPSULE + 1]]
            chord = np.linspace(points[0], points[-1], len(points))
            bulge = np.linalg.norm(points - chord, axis=1).max()
            rows.append((points[[0, -1]], bulge, bulge + _FILAMENT_BEAD, first / len(contour)))
    if body := parts_of(swimmer)[0]:
        radius, half = body.diameter / 2, (body.length - body.diameter) / 2
        ends = np.outer([-half, half], _AHEAD)
        rows.append((ends, radius, radius, 0))
    ends, radii, margins, stages = map(np.array, zip(*rows, strict=True))
    return ends, radii + _PACKED_GAP / 2, margins + _CLEARANCE, stages


def _turn_towards(direction: np.ndarray) -> np.ndarray:
    direction = direction / np.abs(direction).max()
    hinge = np.cross(_AHEAD, direction)
    size = float(np.linalg.norm(hinge))
    return shapes.rotation(
        hinge / size if size else (0.0, 0.0, 1.0), math.atan2(size, direction[0])
    )
