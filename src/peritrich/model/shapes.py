"""The body and the helix at rest, as particles and bonds. Ahead is +x."""

import itertools
import math
from functools import lru_cache

import numpy as np

from peritrich.model.swimmer import Body, Flagellum


def unit(vectors: np.ndarray) -> np.ndarray:
    """Along the last axis. A zero stays zero."""
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def body_positions(body: Body) -> np.ndarray:
    """The rear pole, then each meridian from rear to front, then the front pole."""
    half, radius = body.length / 2, body.diameter / 2
    x = np.linspace(-half, half, body._rings + 2)[1:-1]
    ring_radii = np.sqrt(radius**2 - np.maximum(np.abs(x) - (half - radius), 0) ** 2)
    angles = np.linspace(0, 2 * np.pi, body.particles_per_ring, endpoint=False)[:, None]
    mesh = np.broadcast_arrays(x, ring_radii * np.cos(angles), ring_radii * np.sin(angles))
    return np.vstack([(-half, 0, 0), np.stack(mesh, axis=-1).reshape(-1, 3), (half, 0, 0)])


def body_bonds(body: Body) -> np.ndarray:
    """Nearest and next-nearest neighbours, chords over 1/6, 1/3 and 1/2 of a ring, and spokes."""
    around = body.particles_per_ring
    mesh = 1 + np.arange(around * body._rings).reshape(around, -1)
    pairs: list[tuple] = [(mesh[:, :-1], np.roll(mesh, turn, axis=0)[:, 1:]) for turn in (0, 1, -1)]
    pairs += [(mesh, np.roll(mesh, -chord, axis=0)) for chord in (1, around // 6, around // 3)]
    pairs += [(mesh[: around // 2], mesh[around // 2 :])]
    pairs += [(0, mesh[:, 0]), (mesh[:, -1], body.particle_count - 1)]
    return np.vstack([np.stack(np.broadcast_arrays(*pair), -1).reshape(-1, 2) for pair in pairs])


def distance_from_body(body: Body, points: np.ndarray) -> np.ndarray:
    """From the smooth surface; negative inside."""
    along = np.maximum(np.abs(points[..., 0]) - (body.length - body.diameter) / 2, 0)
    return np.sqrt(along**2 + points[..., 1] ** 2 + points[..., 2] ** 2) - body.diameter / 2


def heights_over(
    body: Body, particles: np.ndarray, points: np.ndarray, edges: np.ndarray | None = None
) -> np.ndarray:
    """The same, of a body anywhere or of its nearest image. Its ``particles`` come first."""
    own = particles[: body.particle_count]
    axis, apart = (own[-1] - own[0]) / np.linalg.norm(own[-1] - own[0]), points - own.mean(axis=0)
    if edges is not None:
        apart -= edges * np.round(apart / edges)
    along = np.einsum("ni,i->n", apart, axis)
    across = np.linalg.norm(apart - np.outer(along, axis), axis=1)
    return distance_from_body(body, np.c_[along, across, 0 * across])


def normal_at(body: Body, point: np.ndarray) -> np.ndarray:
    """The unit vector out of the smooth surface."""
    half_core = (body.length - body.diameter) / 2
    outward = point - (np.clip(point[0], -half_core, half_core), 0, 0)
    return outward / np.linalg.norm(outward)


def motor_shafts(body: Body, particles: np.ndarray, anchors: np.ndarray) -> np.ndarray:
    """The unit normals at some anchors, of a body anywhere. Its ``particles`` come first."""
    rear, front = particles[0], particles[body.particle_count - 1]
    axis, half_core = (front - rear) / math.dist(front, rear), (body.length - body.diameter) / 2
    arms = anchors - (rear + front) / 2
    outward = arms - np.outer(np.clip(arms @ axis, -half_core, half_core), axis)
    return outward / np.linalg.norm(outward, axis=1, keepdims=True)


def helix_contour(filament: Flagellum, first: int = 0) -> np.ndarray:
    """Points one unit apart on a helix about the x axis that runs towards −x."""
    radius, rise = filament.radius, filament.pitch / (2 * math.pi)
    turn = 1 / math.hypot(radius, rise)
    for _ in range(60):  # from the arc to the chord
        turn /= math.hypot(2 * radius * math.sin(turn / 2), rise * turn)
    angles = turn * np.arange(first, filament.segments + 1)
    sense = 1 if filament.handedness == "left" else -1
    return np.stack([-rise * angles, radius * np.cos(angles), sense * radius * np.sin(angles)], 1)


def _frames(filament: Flagellum) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each segment's triad. As in the paper, e¹ is normal to the bend that leads into it."""
    tangents = np.diff(helix_contour(filament, first=-1), axis=0)
    e3 = tangents[1:]
    e1 = np.cross(tangents[:-1], e3) if filament.radius else np.tile((0.0, 1, 0), (len(e3), 1))
    e1 /= np.linalg.norm(e1, axis=1, keepdims=True)
    return e1, np.cross(e3, e1), e3


def rest_strain(filament: Flagellum) -> tuple[float, float, float]:
    """Ω of the relaxed helix: (ϑ cos φ, ϑ sin φ, φ), for the bend ϑ and the twist φ."""
    e1, e2, e3 = _frames(filament)
    bend = math.atan2(float(np.linalg.norm(np.cross(e3[0], e3[1]))), e3[0] @ e3[1])
    twist = math.atan2(e2[0] @ e1[1], e1[0] @ e1[1])
    return bend * math.cos(twist), bend * math.sin(twist), twist


@lru_cache(maxsize=64)
def energy_wells(filament: Flagellum) -> np.ndarray:
    """A row for each form, the flagellum's own first: its Ω at rest, and its energy."""
    rows = [(*rest_strain(filament), 0.0)]
    for form in filament.forms:
        helix = Flagellum(radius=form.radius, pitch=form.pitch, handedness=form.handedness)
        rows.append((*rest_strain(helix), form.energy))
    return np.array(rows)


def filament_positions(filament: Flagellum) -> np.ndarray:
    """The contour, then the corners of all octahedra at +e¹, at +e², at −e¹ and at −e²."""
    contour, (e1, e2, _) = helix_contour(filament), _frames(filament)
    middles = (contour[:-1] + contour[1:]) / 2
    return np.vstack([contour, *(middles + corner / 2 for corner in (e1, e2, -e1, -e2))])


def filament_bonds(filament: Flagellum) -> np.ndarray:
    """All 15 pairs among each octahedron's six particles."""
    n = filament.segments
    corners = [np.arange(n) + first for first in (0, 1, *range(n + 1, 5 * n + 1, n))]
    return np.vstack([np.stack(pair, 1) for pair in itertools.combinations(corners, 2)])


def rotation(axis: np.ndarray | tuple[float, float, float], angle: float) -> np.ndarray:
    """The matrix that turns about a unit vector (Rodrigues)."""
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross
