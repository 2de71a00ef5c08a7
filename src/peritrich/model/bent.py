"""Between a bent cell's particles and its flagella's frames, as ``starts.unpacked`` has them.

Frames hold all that the elastic energy depends on. They leave out the thermal motion of the
body's mesh and of the octahedra, which the Stokes fluid's rigid parts could not follow.
"""

import math
from functools import lru_cache

import numpy as np

from peritrich.model import shapes, starts
from peritrich.model.swimmer import Bacterium, Body, Swimmer

_FADING_SEGMENTS = 8  # over which a flagellum follows its anchor back onto the relaxed body


def in_body_frame(body: Body, positions: np.ndarray) -> np.ndarray:
    centre, axes = body_pose(body, positions[: body.particle_count])
    return (positions - centre) @ axes


def frames_of(cell: Bacterium, positions: np.ndarray, anchors: list[int]) -> np.ndarray:
    """``anchors`` are the body's particles that hold the flagella."""
    size, segments = cell.body.particle_count, cell.filament.segments
    own = in_body_frame(cell.body, positions)
    flagella = own[size:].reshape(cell.flagella, 5, segments, 3)
    nodes, corners = flagella[:, 0], flagella[:, 1:]
    contours = np.concatenate([own[anchors, None], nodes], axis=1)
    strays = shapes.body_positions(cell.body)[anchors] - own[anchors]
    contours += strays[:, None] * np.exp(-np.arange(segments + 1) / _FADING_SEGMENTS)[:, None]
    first, second = (corners[:, k] - corners[:, k + 2] for k in (0, 1))
    normals = (first + np.cross(second, shapes.unit(np.diff(contours, axis=1)))) / 2
    return np.stack([contours, np.pad(normals, ((0, 0), (0, 1), (0, 0)))])


def particles_of(contours: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """All flagella's, without their anchors, on regular octahedra."""
    e3 = shapes.unit(np.diff(contours, axis=1))
    e2 = shapes.unit(np.cross(e3, normals[:, :-1]))
    e1, middles = np.cross(e2, e3), (contours[:, 1:] + contours[:, :-1]) / 2
    corners = (middles + arm / 2 for arm in (e1, e2, -e1, -e2))
    return np.stack([contours[:, 1:], *corners], axis=1).reshape(-1, 3)


def upright(contours: np.ndarray) -> np.ndarray:
    """The least turn that puts the flagella's centre straight behind the body's."""
    x, y, z = -contours.mean(axis=(0, 1))
    aside = math.hypot(y, z)
    hinge = (0.0, z / aside, -y / aside) if aside else (0.0, 0.0, 1.0)
    return shapes.rotation(hinge, math.atan2(aside, x))


def with_room(swimmer: Swimmer, positions: np.ndarray, clearances: starts.Clearances) -> np.ndarray:
    """A placed swimmer's particles. Only those of a cell with ``start_from`` may have to move."""
    if not isinstance(swimmer, Bacterium) or swimmer.start_from is None:
        return positions
    size = swimmer.body.particle_count
    centre, axes = body_pose(swimmer.body, positions[:size])
    if clearances.flexible and (exact := starts.exact_positions(swimmer)) is not None:
        return centre + exact @ axes.T
    contours, normals = _eased_once(_unplaced(swimmer), clearances), starts.unpacked(swimmer)[1]
    return np.vstack([positions[:size], centre + particles_of(contours, normals) @ axes.T])


def gap_reached(swimmer: Swimmer, clearances: starts.Clearances) -> float:
    """How far ``with_room`` gets the flagella apart. Those wound round each other may not give."""
    if not isinstance(swimmer, Bacterium) or swimmer.start_from is None:
        return clearances.between
    return _gap_once(_unplaced(swimmer), clearances)


@lru_cache(maxsize=16)
def _gap_once(cell: Bacterium, clearances: starts.Clearances) -> float:
    from peritrich.model.easing import narrowest_gap

    return narrowest_gap(_eased_once(cell, clearances), clearances.between)


def _unplaced(cell: Bacterium) -> Bacterium:
    """The cells of a crowd then share one entry in a cache."""
    return cell.model_copy(update={"position": None, "direction": None})


@lru_cache(maxsize=16)
def _eased_once(cell: Bacterium, clearances: starts.Clearances) -> np.ndarray:
    from peritrich.model.easing import eased

    return eased(cell.body, starts.unpacked(cell)[0], clearances)


def body_pose(body: Body, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre, and the axes as columns, at which the relaxed body fits these particles best."""
    centre = positions.mean(axis=0)
    overlap = np.einsum("ni,nj->ij", positions - centre, shapes.body_positions(body))
    left, _, right = np.linalg.svd(overlap)
    return centre, left @ right
