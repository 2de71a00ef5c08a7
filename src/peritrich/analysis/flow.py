"""A time-averaged flow around a swimmer on the x axis: its dipoles, and how it decays.

Every result is a weighted sum over the field, so its error follows from the fluid's thermal
noise alone. Blocks of time would not do: the longest waves outlive any affordable block.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import fft

from peritrich import theory
from peritrich.analysis.estimate import Estimate, missing
from peritrich.analysis.fits import judged

Extent = tuple[float, float]  # the x of the swimmer's tail and of its head

COMPONENTS = ("axial", "radial", "swirl")

_BLOCK = 4  # cubes that are merged along each axis, to keep the Ewald sums few
_CURVE_POINTS = 9


@dataclass(frozen=True)
class MeanFlow:
    """``velocity`` is (X, Y, Z, 3), the mean of ``samples`` that were taken ``interval`` apart.

    A flow without noise has a relative ``precision``, which then gives all errors.
    """

    velocity: np.ndarray
    density: float
    viscosity: float
    samples: int
    interval: float
    precision: float = 0.0

    @property
    def box(self) -> tuple[int, ...]:
        return self.velocity.shape[:3]

    @cached_property
    def points(self) -> np.ndarray:
        """The cubes' centres, from the box's centre."""
        axes = [np.arange(edge) + 0.5 - edge / 2 for edge in self.box]
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    @cached_property
    def _spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """Each wave's direction, and by how much its memory raises a shear wave's variance."""
        axes = [2 * math.pi * fft.fftfreq(edge) for edge in self.box]
        waves = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).astype(np.float32)
        squares = (waves**2).sum(axis=-1, dtype=float)
        squares[0, 0, 0] = 1
        kept, n = np.exp(-self.viscosity / self.density * squares * self.interval), self.samples
        memory = (1 + kept) / (1 - kept) - 2 * kept * (1 - kept**n) / (n * (1 - kept) ** 2)
        return waves / np.sqrt(squares, dtype=np.float32)[..., None], memory

    def weighted(self, weights: np.ndarray) -> Estimate:
        """Σ weights · velocity. Shear waves decay at the rate ν k², and sound counts as white."""
        total = float(np.vdot(weights, self.velocity))
        if self.precision:
            sizes = (np.linalg.norm(field, axis=-1) for field in (weights, self.velocity))
            return Estimate(total, self.precision * float(np.vdot(*sizes)))
        directions, memory = self._spectrum
        modes = fft.fftn(weights.astype(np.float32), axes=(0, 1, 2), norm="ortho")
        modes[0, 0, 0] = 0  # the total momentum does not fluctuate
        sound = np.abs((modes * directions).sum(axis=-1)) ** 2
        shear = (np.abs(modes) ** 2).sum(axis=-1) - sound
        variance = (shear * memory + sound).sum() / (self.density * self.samples)
        return Estimate(total, math.sqrt(variance))


@dataclass(frozen=True)
class Dipoles:
    """``force`` and ``torque`` act on the fluid along x at ``body``, and reversed at ``bundle``."""

    force: Estimate
    torque: Estimate
    body: np.ndarray
    bundle: np.ndarray

    @property
    def separation(self) -> float:
        return float(self.body[0] - self.bundle[0])

    def unit_flows(self, points: np.ndarray, viscosity: float, box: tuple | None) -> np.ndarray:
        """The flows of a unit force and of a unit torque, stacked."""
        along = np.array([1.0, 0, 0])
        offsets = points - along * (self.body[0] + self.bundle[0]) / 2
        shared: dict = {"separation": self.separation * along, "viscosity": viscosity, "box": box}
        pushed = theory.force_dipole(offsets, force=along, **shared)
        return np.stack([pushed, theory.rotlet_dipole(offsets, torque=along, **shared)])

    def flow(self, points: np.ndarray, viscosity: float, box: tuple | None) -> np.ndarray:
        strengths = [self.force.value or 0, self.torque.value or 0]
        return np.tensordot(strengths, self.unit_flows(points, viscosity, box), 1)


def cylindrical_axes(points: np.ndarray) -> dict[str, np.ndarray]:
    radial = points * (0, 1, 1)
    radial = radial / np.maximum(np.linalg.norm(radial, axis=-1, keepdims=True), 1e-12)
    axial = np.broadcast_to((1.0, 0, 0), points.shape)
    return dict(zip(COMPONENTS, (axial, radial, np.cross(axial, radial)), strict=True))


def azimuthal_average(flow: MeanFlow) -> dict[str, np.ndarray]:
    """Each component on an (X, rings) grid. Ring n lies between n and n + 1 from the axis."""
    rings = np.hypot(*flow.points[0, ..., 1:].reshape(-1, 2).T).astype(int)
    members = rings[:, None] == np.arange(min(flow.box[1:]) // 2)
    shares = members / members.sum(axis=0)
    return {
        name: (flow.velocity * axis).sum(axis=-1).reshape(flow.box[0], -1) @ shares
        for name, axis in cylindrical_axes(flow.points[:1]).items()
    }


def fit_dipoles(
    flow: MeanFlow, body: np.ndarray, bundle: np.ndarray, extent: Extent, clearance: float
) -> Dipoles:
    """Least squares of the periodic dipoles, wherever the swimmer's axis is ``clearance`` away."""
    unknown = missing(f"the box has no room {clearance:g} from the swimmer")
    dipoles = Dipoles(unknown, unknown, body, bundle)
    blocks = [np.arange(edge) // _BLOCK for edge in flow.box]
    middles = [
        np.bincount(block, np.arange(edge) + 0.5 - edge / 2) / np.bincount(block)
        for block, edge in zip(blocks, flow.box, strict=True)
    ]
    points = np.stack(np.meshgrid(*middles, indexing="ij"), axis=-1)
    beyond = points[..., 0] - np.clip(points[..., 0], *extent)
    far = np.hypot(beyond, np.hypot(points[..., 1], points[..., 2])) >= clearance
    if not far.any():
        return dipoles
    coarse = np.zeros((2, *points.shape))
    coarse[:, far] = dipoles.unit_flows(points[far], flow.viscosity, flow.box)
    # One flow lies in planes through the axis and the other across them, so each has its own fit.
    shapes = (shape[np.ix_(*blocks)] for shape in coarse)
    force, torque = (flow.weighted(shape / np.vdot(shape, shape)) for shape in shapes)
    return Dipoles(force, torque, body, bundle)


def shell_regions(
    flow: MeanFlow, body: np.ndarray, bundle: np.ndarray, extent: Extent, body_radius: float
) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
    """Discs along the axis and rings across it: a row that names each, and the cubes inside.

    Its ``distance`` is from the centre of the body or of the bundle, and its width is about a
    quarter of that.
    """
    x, rho = flow.points[..., 0], np.hypot(flow.points[:1, ..., 1], flow.points[:1, ..., 2])

    def row(line: str, component: str, near: float, far: float) -> dict[str, Any]:
        return {"line": line, "component": component, "distance": (near + far) / 2}

    for line, centre, end in (("ahead", body[0], extent[1]), ("behind", bundle[0], extent[0])):
        sign = math.copysign(1, end - centre)
        last = flow.box[0] / 2 - sign * centre
        for near, far in _shells(abs(end - centre) + 1, last, thinnest=3):
            inside = (sign * (x - centre) >= near) & (sign * (x - centre) < far)
            yield row(line, "axial", near, far), inside & (rho < body_radius)
    for line, centre in (("body", body[0]), ("bundle", bundle[0])):
        for near, far in _shells(body_radius + 1, min(flow.box[1:]) / 2, thinnest=1):
            inside = (rho >= near) & (rho < far) & (np.abs(x - centre) < max(1, (far - near) / 2))
            for component in COMPONENTS:
                yield row(line, component, near, far), inside


def mean_along(directions: np.ndarray, velocity: np.ndarray, inside: np.ndarray) -> float:
    return float(np.vecdot(directions[inside], velocity[inside]).mean())


def shell_mean(flow: MeanFlow, directions: np.ndarray, inside: np.ndarray) -> dict[str, Any]:
    if flow.precision:  # only noise needs the whole box, which is slow if that is large
        error = flow.precision * float(np.linalg.norm(flow.velocity[inside], axis=-1).mean())
    else:
        error = flow.weighted(directions * inside[..., None] / inside.sum()).error or 0.0
    return {"velocity": mean_along(directions, flow.velocity, inside), "velocity_error": error}


def decay_curves(
    flow: MeanFlow, dipoles: Dipoles, extent: Extent, body_radius: float
) -> list[dict]:
    """The mean flow in each of ``shell_regions``, beside that of the fitted dipoles."""
    axes, rows = cylindrical_axes(flow.points), []
    for row, inside in shell_regions(flow, dipoles.body, dipoles.bundle, extent, body_radius):
        axis, few = axes[row["component"]], slice(None, None, inside.sum() // 2000 + 1)
        row |= shell_mean(flow, axis, inside)
        points, directions = flow.points[inside][few], axis[inside][few]
        for name, box in (("periodic", flow.box), ("unbounded", None)):
            row[name] = float(
                np.vdot(dipoles.flow(points, flow.viscosity, box), directions) / len(points)
            )
        rows.append(row)
    return rows


def judged_strengths(
    force: Estimate, torque: Estimate, curves: Sequence[Mapping[str, Any]], clearance: float
) -> tuple[Estimate, Estimate]:
    """Each strength, held against the rings of ``decay_curves`` that lie in the fitted region."""
    rings = [r for r in curves if r["line"] in ("body", "bundle") and r["distance"] >= clearance]

    def held_against(strength: Estimate, *components: str) -> Estimate:
        own = [row for row in rings if row["component"] in components]
        measured, fitted, errors = (
            np.array([row[key] for row in own])
            for key in ("velocity", "periodic", "velocity_error")
        )
        if not strength.value or not own:
            return strength
        return judged(strength, (measured - fitted) / errors, fitted / strength.value / errors)

    return held_against(force, "axial", "radial"), held_against(torque, "swirl")


def _shells(first: float, last: float, thinnest: float) -> list[tuple[float, float]]:
    if last - first < thinnest:
        return []
    count = int(np.clip(math.log(last / first) / math.log1p(thinnest / first), 1, _CURVE_POINTS))
    bounds = np.geomspace(first, last, count + 1).tolist()
    return list(itertools.pairwise(bounds))
