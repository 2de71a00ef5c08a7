"""Rigid bodies made of beads with the Rotne–Prager mobility, which move along and about x."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from peritrich.errors import ParameterError
from peritrich.theory._checks import edges_of, require_positive, require_spherocylinder, sense_of
from peritrich.theory._closed_forms import Resistance
from peritrich.theory._ewald import image_tensors, rotlet_arms

_SHELL_BEADS = 600
# Beads of this radius, in units of √(area per bead), resist like the smooth surface through them.
_SHELL_RADIUS = 0.25
_CHAIN_SPACING = 4 / 3  # in bead radii: the beads overlap, and the chain is a smooth tube
_MOST_CHAIN_BEADS = 2500

Beads = tuple[np.ndarray, float]  # centres, and their radius


@dataclass(frozen=True)
class Swimming:
    """The speed, body first, and the lab-frame rates of rotation about that direction."""

    speed: float
    bundle_rate: float
    body_rate: float


def helix_resistance(
    radius: float,
    pitch: float,
    length: float,
    filament_radius: float,
    viscosity: float,
    *,
    handedness: str = "left",
    box: ArrayLike | None = None,
    spin: bool = False,
) -> Resistance:
    """A rigid helix. ``length`` is along its axis, and ``box`` gives a periodic box's edges.

    With ``spin``, the filament also resists turning about its own centre line, as a cylinder does,
    and drives a flow by it. That matters only for a thick one.

    Example:
        >>> helix = helix_resistance(2, 22, 66, filament_radius=0.75, viscosity=6.9)
        >>> helix.coupling < 0
        True
    """
    chain = _chain(radius, pitch, length, filament_radius, handedness)
    solve = _spinning_chain if spin else _resistance_matrix
    (drag, coupling), (_, turning) = solve([chain], viscosity, box).tolist()
    return Resistance(drag, turning, -coupling)


def body_resistance(
    *, diameter: float, length: float, viscosity: float, box: ArrayLike | None = None
) -> Resistance:
    """A spherocylinder, along and about its axis. ``length`` includes both caps."""
    matrix = _resistance_matrix([_shell(diameter, length)], viscosity, box)
    return Resistance(float(matrix[0, 0]), float(matrix[1, 1]), 0.0)


def swimmer_motion(
    *,
    body_diameter: float,
    body_length: float,
    radius: float,
    pitch: float,
    length: float,
    filament_radius: float,
    torque: float,
    viscosity: float,
    handedness: str = "left",
    box: ArrayLike | None = None,
) -> Swimming:
    """A body, and a rigid helix on its axis just behind it, each in the flow of the other.

    ``torque`` is the motor's along the axis. A positive one makes a left-handed helix push.
    """
    shell = _shell(body_diameter, body_length)
    centres, bead = _chain(radius, pitch, length, filament_radius, handedness)
    centres[:, 0] -= (body_length + length) / 2 + bead + shell[1]
    matrix = _resistance_matrix([shell, (centres, bead)], viscosity, box)
    speed, body_rate, bundle_rate = np.linalg.solve(matrix, (0, torque, -torque)).tolist()
    return Swimming(speed, bundle_rate, body_rate)


def _chain(radius: float, pitch: float, length: float, bead: float, handedness: str) -> Beads:
    require_positive(radius=radius, pitch=pitch, length=length, filament_radius=bead)
    contour = length * math.hypot(1, 2 * math.pi * radius / pitch)
    count = max(2, round(contour / (_CHAIN_SPACING * bead)) + 1)
    if count > _MOST_CHAIN_BEADS:
        raise ParameterError(
            f"filament_radius = {bead} would take {count:,} beads, and the limit is "
            f"{_MOST_CHAIN_BEADS:,}. Use a thicker or a shorter filament."
        )
    x = np.linspace(-length / 2, length / 2, count)
    angles = 2 * math.pi * x / pitch * sense_of(handedness)
    return np.stack([x, radius * np.cos(angles), radius * np.sin(angles)], axis=1), bead


def _shell(diameter: float, length: float) -> Beads:
    """A golden spiral. A spherocylinder's area is even along its axis, caps too."""
    require_spherocylinder(diameter, length)
    numbers = np.arange(_SHELL_BEADS)
    x = length * ((numbers + 0.5) / _SHELL_BEADS - 0.5)
    radii = np.sqrt(diameter**2 / 4 - np.maximum(np.abs(x) - (length - diameter) / 2, 0) ** 2)
    angles = math.pi * (3 - math.sqrt(5)) * numbers
    bead = _SHELL_RADIUS * math.sqrt(math.pi * diameter * length / _SHELL_BEADS)
    return np.stack([x, radii * np.cos(angles), radii * np.sin(angles)], axis=1), bead


def bead_mobility(centres: np.ndarray, radii: np.ndarray, box: ArrayLike | None) -> np.ndarray:
    """At unit viscosity. Only beads of one size overlap."""
    first, second = np.triu_indices(len(centres))
    offsets = centres[first] - centres[second]
    distances = np.linalg.norm(offsets, axis=1)
    radius = np.sqrt((radii[first] ** 2 + radii[second] ** 2) / 2)
    apart = np.maximum(distances, 2 * radius)
    overlapping, size = distances < 2 * radius, (radius / apart) ** 2
    near, far = 1 / (6 * math.pi * radius), 1 / (8 * math.pi * apart)
    closeness = distances / (32 * radius)
    across = np.where(overlapping, near * (1 - 9 * closeness), far * (1 + 2 * size / 3))
    along = np.where(overlapping, near * 3 * closeness, far * (1 - 2 * size))
    units = offsets / np.maximum(distances, 1e-300)[:, None]
    blocks = np.multiply.outer(across, np.eye(3)) + np.einsum("n,ni,nj->nij", along, units, units)
    if box is not None:
        edges = edges_of(box)
        needed = np.ptp(centres, axis=0) + 4 * radii.max()
        if (needed >= edges).any():
            raise ParameterError(f"box = {box} is too small. It must exceed {needed.round(1)}.")
        blocks += image_tensors(offsets, edges)
    matrix = np.empty((len(centres), 3, len(centres), 3))
    matrix[first, :, second] = matrix[second, :, first] = blocks
    return matrix.reshape(centres.size, -1)


def _resistance_matrix(parts: list[Beads], viscosity: float, box: ArrayLike | None) -> np.ndarray:
    """From the common speed and each part's rate, to the total force and each part's torque."""
    require_positive(viscosity=viscosity)
    centres = np.vstack([own for own, _ in parts])
    owners = np.repeat(np.arange(len(parts)), [len(own) for own, _ in parts])
    turning = np.cross((1, 0, 0), centres)
    motions = [np.broadcast_to((1.0, 0, 0), centres.shape)]
    motions += [turning * (owners == part)[:, None] for part in range(len(parts))]
    modes = np.reshape(motions, (len(motions), -1))
    mobility = bead_mobility(centres, np.array([radius for _, radius in parts])[owners], box)
    return viscosity * modes @ np.linalg.solve(mobility, modes.T)


def _spinning_chain(parts: list[Beads], viscosity: float, box: ArrayLike | None) -> np.ndarray:
    """As ``_resistance_matrix`` for one chain, whose beads also carry torques along it."""
    require_positive(viscosity=viscosity)
    ((centres, bead),) = parts
    count, steps = len(centres), np.gradient(centres, axis=0)
    tangents = steps / np.linalg.norm(steps, axis=1, keepdims=True)
    offsets = (centres[:, None] - centres).reshape(-1, 3)
    distances = np.linalg.norm(offsets, axis=1, keepdims=True)
    within = offsets * (1 - 3 * distances / (8 * bead)) / (16 * math.pi * bead**3)
    arms = np.where(distances < 2 * bead, within, rotlet_arms(offsets, None))
    if box is not None:
        arms += np.nan_to_num(rotlet_arms(offsets, edges_of(box)) - rotlet_arms(offsets, None))
    swirl = np.cross(tangents, arms.reshape(count, count, 3)).swapaxes(1, 2).reshape(-1, count)
    cylinder = 4 * math.pi * bead**2 * math.dist(centres[0], centres[1])
    moving = bead_mobility(centres, np.full(count, bead), box)
    mobility = np.block([[moving, swirl], [swirl.T, np.eye(count) / cylinder]])
    pulled = np.r_[np.tile((1.0, 0, 0), count), np.zeros(count)]
    modes = np.array([pulled, np.r_[np.cross((1, 0, 0), centres).ravel(), tangents[:, 0]]])
    return viscosity * modes @ np.linalg.solve(mobility, modes.T)
