"""The model's potential energy in plain NumPy, over all pairs, written from docs/model.md."""

import itertools
from typing import Any

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from peritrich.mechanics.engine import Mechanics
from peritrich.model.assembly import assemble
from peritrich.model.shapes import energy_wells
from peritrich.model.swimmer import parts_of
from support.cells import forces_at, height_above_body, segment_distances


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def strains(contour: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Ω of each joint. ``corners`` is (4, segments, 3), at +e¹, +e², −e¹ and −e²."""
    e3 = _unit(np.diff(contour, axis=0))
    both = corners[0] - corners[2] + np.cross(corners[1] - corners[3], e3)
    e2 = _unit(np.cross(e3, both))
    e1 = np.cross(e2, e3)
    normal = np.cross(e3[:-1], e3[1:])
    angle = np.arctan2(np.linalg.norm(normal, axis=1), np.vecdot(e3[:-1], e3[1:]))
    bend = normal / np.sinc(angle / np.pi)[:, None]
    unbent = Rotation.from_rotvec(-bend).apply(e1[1:])
    twist = np.arctan2(np.vecdot(unbent, e2[:-1]), np.vecdot(unbent, e1[:-1]))
    return np.stack([np.vecdot(bend, e1[:-1]), np.vecdot(bend, e2[:-1]), twist], axis=1)


def _lennard_jones(distances: np.ndarray, sigma: float) -> float:
    power = (sigma / distances[distances < 2 ** (1 / 6) * sigma]) ** 6
    return float(np.sum(4 * power * (power - 1) + 1))


def _core(overlaps: np.ndarray) -> float:
    return 1e4 / 2 * float(np.sum(np.maximum(overlaps, 0) ** 2))


class Energy:
    """Give it freshly built mechanics, whose shape it takes as the one at rest."""

    def __init__(self, mechanics: Mechanics) -> None:
        self._setup = setup = mechanics._setup
        self.rest = mechanics.positions.copy()
        self._bonds = mechanics.bonds()
        self._stiffnesses = np.empty(len(self._bonds))
        self._hooks: list[tuple] = []
        self.bodies: list[tuple[Any, np.ndarray]] = []
        self.flagella: list[tuple[Any, np.ndarray, np.ndarray, np.ndarray]] = []
        for number, (swimmer, part) in enumerate(
            zip(setup.swimmers, mechanics.slices, strict=True)
        ):
            body, filament = parts_of(swimmer)
            if body:
                self.bodies.append((body, part.start + np.arange(body.particle_count)))
            for contour in assemble(swimmer, setup.seed, number).contours:
                contour = part.start + contour
                corners = contour[-1] + 1 + np.arange(4 * filament.segments).reshape(4, -1)
                self.flagella.append((filament, contour, corners, contour[bool(body) :]))
                if body and swimmer.hook_stiffness:
                    self._hooks.append((swimmer.hook_stiffness, *self.bodies[-1], contour[:2]))
        for description, *particles in self.bodies + self.flagella:
            own = np.isin(self._bonds, np.concatenate(particles, axis=None)).all(axis=1)
            self._stiffnesses[own] = description.bond_stiffness

    def terms(self, x: np.ndarray) -> dict[str, float]:
        terms = dict.fromkeys(
            ["bonds", "elastic", "segments", "surface", "core", "cores", "walls"], 0.0
        )
        now, rest = (
            np.linalg.norm(np.diff(p[self._bonds], axis=1)[:, 0], axis=1) for p in (x, self.rest)
        )
        terms["bonds"] = self._stiffnesses @ (now - rest) ** 2 / 2
        for filament, contour, corners, _ in self.flagella:
            strain = strains(x[contour], x[corners])
            wells = energy_wells(filament).copy()
            wells[0, :3] = strains(self.rest[contour], self.rest[corners])[0]
            stiffness = [filament.bending_stiffness] * 2 + [filament.twist_stiffness]
            each = (strain[:, None] - wells[:, :3]) ** 2 @ stiffness / 2 + wells[:, 3]
            terms["elastic"] += each.min(axis=1).sum()
            if filament.forms:
                gradient = filament.transition_width * np.diff(strain, axis=0)
                terms["elastic"] += np.sum(stiffness * gradient**2) / 2
        for stiffness, body, shell, (anchor, first) in self._hooks:
            ends = _axis(body, self.rest[shell])
            span = ends[1] - ends[0]
            along = np.clip((self.rest[anchor] - ends[0]) @ span / (span @ span), 0, 1)
            normal = _unit(x[anchor] - (1 - along, along) @ _axis(body, x[shell]))
            terms["elastic"] += stiffness * (1 - normal @ _unit(x[first] - x[anchor]))
        for (_, a, _, _), (_, b, _, _) in itertools.combinations(self.flagella, 2):
            for image in self._images(x[b], near=x[a]):
                terms["segments"] += _lennard_jones(segment_distances(x[a], image), 0.25)
        for (body, shell), (*_, beads) in itertools.product(self.bodies, self.flagella):
            for image in self._images(x[beads], near=x[shell]):
                terms["surface"] += _lennard_jones(
                    np.linalg.norm(image[:, None] - x[shell], axis=-1), 0.5
                )
                ends = self._core_line(body, shell, x[shell])
                tips = ends + np.outer([-1, 1], _unit(ends[1] - ends[0])) * body.diameter / 2
                terms["core"] += _core(-height_above_body(tips, image, body.diameter))
        for (one, a), (other, b) in itertools.combinations(self.bodies, 2):
            for image in self._images(x[b], near=x[a]):
                apart = segment_distances(
                    self._core_line(one, a, x[a]), self._core_line(other, b, image)
                )
                terms["cores"] += _core((one.diameter + other.diameter) / 2 + 0.5 - apart)
        if walls := self._setup.walls:
            k = "xyz".index(walls.axis)
            terms["walls"] = _lennard_jones(np.r_[x[:, k], self._setup.box[k] - x[:, k]], 0.5)
        return terms

    def __call__(self, x: np.ndarray) -> float:
        return sum(self.terms(x).values())

    def _core_line(self, body: Any, rows: np.ndarray, shell: np.ndarray) -> np.ndarray:
        """The caps' centres, midway across the rings there. The caps must begin at a ring."""
        rest, opposite = self.rest[rows], body.particle_count // 2 - 1
        centres = _axis(body, rest)
        first_meridian = np.arange(1, body._rings + 1)
        middles = (rest[first_meridian] + rest[first_meridian + opposite]) / 2
        misses = np.linalg.norm(middles - centres[:, None], axis=2)
        assert misses.min(axis=1).max() < 1e-9
        held = first_meridian[misses.argmin(axis=1)]
        return (shell[held] + shell[held + opposite]) / 2

    def _images(self, points: np.ndarray, near: np.ndarray) -> list[np.ndarray]:
        box = np.array(self._setup.box)
        least = np.ceil((near.min(axis=0) - points.max(axis=0) - 2) / box).astype(int)
        most = np.floor((near.max(axis=0) - points.min(axis=0) + 2) / box).astype(int)
        shifts = [range(a, b + 1) for a, b in zip(least, most, strict=True)]
        if self._setup.walls:
            shifts["xyz".index(self._setup.walls.axis)] = range(1)
        return [points + box * shift for shift in itertools.product(*shifts)]


def _axis(body: Any, shell: np.ndarray) -> np.ndarray:
    """The centres of the two caps."""
    inset = body.diameter / 2 / body.length
    return shell[0] + np.outer([inset, 1 - inset], shell[-1] - shell[0])


def assert_forces_are_gradient(mechanics, energy, x, particles=None):
    """Checks random directions, and each coordinate of the particles given."""
    forces = forces_at(mechanics, x)
    directions = list(np.random.default_rng(0).standard_normal((4, *x.shape)) / np.sqrt(len(x)))
    for particle in () if particles is None else particles:
        for k in range(3):
            directions.append(np.zeros_like(x))
            directions[-1][particle, k] = 1
    h = 1e-6
    slopes = [(energy(x + h * d) - energy(x - h * d)) / (2 * h) for d in directions]
    assert np.abs(slopes).max() > 1
    assert [-np.sum(forces * d) for d in directions] == pytest.approx(slopes, rel=1e-5, abs=2e-3)


def shaken(x, size, seed=1):
    return x + size * np.random.default_rng(seed).standard_normal(x.shape)
