"""Put one swimmer together without overlaps. Its centre is at 0, and its long axis along +x."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache

import numpy as np

from peritrich.errors import ParameterError
from peritrich.model import bent, shapes, starts
from peritrich.model.swimmer import Bacterium, Body, Swimmer

_POLAR_RING = 1.5  # from the rear pole: nearer, flagella jam; further, they bundle late
_BODY_CLEARANCE = 0.57  # just beyond the range of the repulsion
_FILAMENT_CLEARANCE = 0.8
_ANCHOR_SPACING = 1.5
_ATTEMPTS = 200
_TILTS = (*range(0, 20, 2), *range(20, 181, 10))  # degrees


@dataclass(frozen=True)
class Assembly:
    """The body's particles come first, then each flagellum's without its anchor.

    A cell with ``start_from`` starts bent. Then ``relaxed`` has the positions at which its bonds
    are at rest, and ``upright`` turns it so that its flagella trail along −x.
    """

    positions: np.ndarray
    masses: np.ndarray
    bonds: np.ndarray
    stiffnesses: np.ndarray
    body_size: int
    contours: tuple[np.ndarray, ...]  # indices, anchor first
    relaxed: np.ndarray | None = None
    upright: np.ndarray = field(default_factory=lambda: np.eye(3))

    @property
    def extents(self) -> np.ndarray:
        """Along x, y and z, when it heads along x."""
        return np.ptp(self.positions @ self.upright.T, axis=0)

    @cached_property
    def rest_lengths(self) -> np.ndarray:
        ends = (self.positions if self.relaxed is None else self.relaxed)[self.bonds]
        return np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)


def assemble(swimmer: Swimmer, seed: int, number: int) -> Assembly:
    """``number`` is the swimmer's place in its simulation, so that random cells differ."""
    random = (
        isinstance(swimmer, Bacterium)
        and swimmer.arrangement == "random"
        and not swimmer.start_from
    )
    shape = swimmer.model_copy(update={"position": None, "direction": None})
    return _assemble(shape, (seed, number) if random else (0, 0))


@lru_cache(maxsize=256)
def _assemble(swimmer: Swimmer, entropy: tuple[int, int]) -> Assembly:
    if isinstance(swimmer, Bacterium) and swimmer.start_from is not None:
        return _bent(swimmer)
    if isinstance(swimmer, Bacterium):
        return _bacterium(swimmer, np.random.Generator(np.random.PCG64([3, *entropy])))
    if isinstance(swimmer, Body):
        positions, bonds = shapes.body_positions(swimmer), shapes.body_bonds(swimmer)
        body_size, contours = len(positions), []
    else:
        positions, bonds = shapes.filament_positions(swimmer), shapes.filament_bonds(swimmer)
        positions[:, 0] -= positions[swimmer.segments, 0] / 2
        body_size, contours = 0, [np.arange(swimmer.segments + 1)]
    masses = np.full(len(positions), swimmer.particle_mass)
    stiffnesses = np.full(len(bonds), swimmer.bond_stiffness)
    return Assembly(positions, masses, bonds, stiffnesses, body_size, tuple(contours))


def _bacterium(cell: Bacterium, generator: np.random.Generator) -> Assembly:
    body, helix = _assemble(cell.body, (0, 0)), _assemble(cell.filament, (0, 0))
    from_anchor = helix.positions - helix.positions[0]
    contour = from_anchor[helix.contours[0]]
    # A random anchor is drawn again if its flagellum must stand off more than one on the side.
    side = np.array([0, cell.body.diameter / 2, 0])
    free = (t for t in _TILTS if _free_orientation(cell, side, contour, [], t) is not None)
    trailing = next(free, 180)
    anchors: list[int] = []
    turns: list[np.ndarray] = []
    for number in range(cell.flagella):
        taken = [
            body.positions[a] + contour @ turn.T for a, turn in zip(anchors, turns, strict=True)
        ]
        for anchor, choosy in _anchor_choices(cell, body.positions, number, anchors, generator):
            tilt = trailing if choosy else 180
            turn = _free_orientation(cell, body.positions[anchor], contour, taken, tilt)
            if turn is not None:
                anchors.append(anchor)
                turns.append(turn)
                break
        else:
            ring = "" if cell.ring is None else f" with ring = {cell.ring:g}"
            raise ParameterError(
                f"flagellum {number + 1} of flagella = {cell.flagella} has no room in arrangement "
                f"= {cell.arrangement!r}{ring}. Use fewer flagella, or spread their anchors"
            )
    return _joined(cell, anchors, turns)


def _joined(cell: Bacterium, anchors: list[int], turns: list[np.ndarray]) -> Assembly:
    body, helix = _assemble(cell.body, (0, 0)), _assemble(cell.filament, (0, 0))
    from_anchor = helix.positions - helix.positions[0]
    size = len(from_anchor) - 1
    indices = [
        np.r_[anchor, body.body_size + number * size + np.arange(size)]
        for number, anchor in enumerate(anchors)
    ]
    placed = (
        body.positions[a] + from_anchor[1:] @ t.T for a, t in zip(anchors, turns, strict=True)
    )
    return Assembly(
        positions=np.vstack([body.positions, *placed]),
        masses=np.r_[body.masses, np.tile(helix.masses[1:], cell.flagella)],
        bonds=np.vstack([body.bonds, *(index[helix.bonds] for index in indices)]),
        stiffnesses=np.r_[body.stiffnesses, np.tile(helix.stiffnesses, cell.flagella)],
        body_size=body.body_size,
        contours=tuple(index[helix.contours[0]] for index in indices),
    )


def _bent(cell: Bacterium) -> Assembly:
    body, frames = _assemble(cell.body, (0, 0)).positions, starts.unpacked(cell)
    anchors = [int(np.linalg.norm(body - root, axis=1).argmin()) for root in frames[0, :, 0]]
    relaxed = _joined(cell, anchors, [np.eye(3)] * cell.flagella)
    return replace(
        relaxed,
        positions=np.vstack([body, bent.particles_of(*frames)]),
        relaxed=relaxed.positions,
        upright=bent.upright(frames[0]),
    )


def _anchor_choices(
    cell: Bacterium, body: np.ndarray, number: int, taken: list[int], generator: np.random.Generator
) -> Iterator[tuple[int, bool]]:
    """Particles to try, and whether there will be better ones to choose from."""
    length = cell.body.length

    def nearest(distance: float, degrees: float) -> int:
        ring = round(distance / length * (cell.body._rings + 1))
        if ring in (0, cell.body._rings + 1):
            return 0 if ring == 0 else len(body) - 1
        meridian = (
            round(degrees / 360 * cell.body.particles_per_ring) % cell.body.particles_per_ring
        )
        return meridian * cell.body._rings + ring

    evenly = 360 * number / cell.flagella
    if not isinstance(cell.arrangement, str):
        yield nearest(*cell.arrangement[number]), False
    elif cell.ring is not None:
        yield nearest(cell.ring, evenly), False
    elif cell.arrangement == "polar":
        yield nearest(_POLAR_RING if cell.flagella > 1 else 0, evenly), False
    elif cell.arrangement == "symmetric":
        yield nearest(length / 2, evenly), False
    else:
        for attempt in range(2 * _ATTEMPTS):
            # A spherocylinder's area is even along its axis, caps too.
            anchor = nearest(length * generator.random(), 360 * generator.random())
            if (np.linalg.norm(body[taken] - body[anchor], axis=1) >= _ANCHOR_SPACING).all():
                yield anchor, attempt < _ATTEMPTS


def _free_orientation(
    cell: Bacterium, anchor: np.ndarray, contour: np.ndarray, taken: list[np.ndarray], most: float
) -> np.ndarray | None:
    """The rotation of the helix that touches nothing and comes closest to trailing behind.

    Parallel helices that are in phase cannot be entangled, and they bundle soonest.
    """
    azimuth = math.atan2(anchor[2], anchor[1])
    outward_hinge = (0.0, -math.sin(azimuth), math.cos(azimuth))
    others = np.vstack([_densely(other) for other in taken]) if taken else None
    for tilt, phase in _orientations(most):
        turn = shapes.rotation(outward_hinge, -tilt) @ shapes.rotation((1.0, 0.0, 0.0), phase)
        points = anchor + contour @ turn.T
        if shapes.distance_from_body(cell.body, points[1:]).min() < _BODY_CLEARANCE:
            continue
        if others is None or _closest_approach(_densely(points), others) >= _FILAMENT_CLEARANCE:
            return turn
    return None


@cache
def _orientations(most_tilt: float) -> list[tuple[float, float]]:
    """Tilts and phases, best first. A degree of tilt is as bad as thirty of phase."""
    choices = itertools.product(_TILTS, range(-165, 181, 15))
    ranked = sorted(choices, key=lambda choice: 30 * choice[0] + abs(choice[1]))
    return [
        (math.radians(tilt), math.radians(phase)) for tilt, phase in ranked if tilt <= most_tilt
    ]


def _densely(contour: np.ndarray) -> np.ndarray:
    return np.vstack([contour, (contour[:-1] + contour[1:]) / 2])


def _closest_approach(a: np.ndarray, b: np.ndarray) -> float:
    squares = (a**2).sum(axis=1)[:, None] + (b**2).sum(axis=1) - 2 * a @ b.T
    return math.sqrt(max(squares.min(), 0))
