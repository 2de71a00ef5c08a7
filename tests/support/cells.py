"""Small swimmers, and ways to drive their mechanics without a fluid."""

from typing import Any

import numpy as np

import peritrich as pt
from peritrich.compute.workers import Workers
from peritrich.mechanics.engine import Mechanics
from peritrich.model.setup import Setup
from peritrich.simulation.swimmers import MechanicsStep

SMALL_BODY = pt.Body(diameter=4, length=8, particles_per_ring=24)
SHORT_FILAMENT = pt.Flagellum(radius=1, pitch=10, segments=12)
_INSTANT = 1e-10


def small_cell(**changes: Any) -> pt.Bacterium:
    fields = {"flagella": 2, "torque": 0, "body": SMALL_BODY, "filament": SHORT_FILAMENT}
    return pt.Bacterium(**fields | changes)


def dry(*swimmers: Any, box: tuple[int, int, int] = (160, 160, 160), **fields: Any) -> Mechanics:
    return Mechanics(Setup(box=box, swimmers=swimmers, **fields))


def frozen(*swimmers: Any, **fields: Any) -> Mechanics:
    """Mechanics whose step is too short to move anything, for ``forces_at``."""
    return dry(*swimmers, fluid=pt.Fluid(collision_time=_INSTANT), substeps=1, **fields)


def advance(
    mechanics: Mechanics, steps: int, first: int = 0, external: Any = None, threads: int = 1
) -> None:
    workers = Workers(threads)
    for step in range(first, first + steps):
        workers.run(MechanicsStep(mechanics, step, external, threads).tasks)


def forces_at(mechanics: Mechanics, positions: np.ndarray, time: float = 0.0) -> np.ndarray:
    """The forces of a ``frozen`` system, read from the momentum that one step gives."""
    mechanics.positions[:], mechanics.velocities[:] = positions, 0
    advance(mechanics, 1, first=round(time / _INSTANT))
    return mechanics.velocities * mechanics.masses[:, None] / _INSTANT


def height_above_body(body: np.ndarray, points: np.ndarray, diameter: float) -> np.ndarray:
    """From the spherocylinder between the two poles; negative inside."""
    middle, length = (body[0] + body[-1]) / 2, np.linalg.norm(body[-1] - body[0])
    axis, half = (body[-1] - body[0]) / length, (length - diameter) / 2
    along = np.clip((points - middle) @ axis, -half, half)
    return np.linalg.norm(points - middle - np.outer(along, axis), axis=1) - diameter / 2


def segment_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Between each segment of one contour and each of another.

    The minimum is at an end of one of the two, or where their common normal meets both.
    """
    p, q = a[:-1, None], b[None, :-1]
    u, v = np.diff(a, axis=0)[:, None], np.diff(b, axis=0)[None]

    def to_segment(point: np.ndarray, start: np.ndarray, span: np.ndarray) -> np.ndarray:
        along = np.clip(np.vecdot(point - start, span) / np.vecdot(span, span), 0, 1)
        return np.linalg.norm(point - start - along[..., None] * span, axis=-1)

    ends = [to_segment(*c) for c in ((p, q, v), (p + u, q, v), (q, p, u), (q + v, p, u))]
    normal = np.cross(u, v)
    square = np.vecdot(normal, normal)
    with np.errstate(all="ignore"):
        s, t = (np.vecdot(np.cross(q - p, w), normal) / square for w in (v, u))
        across = np.abs(np.vecdot(q - p, normal)) / np.sqrt(square)
    inside = (square > 1e-20) & (s > 0) & (s < 1) & (t > 0) & (t < 1)
    return np.min([*ends, np.where(inside, across, np.inf)], axis=0)
