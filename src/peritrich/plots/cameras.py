"""Views, as rows: right, up and towards the eye. Being right-handed, they keep a helix's hand."""

import math

import numpy as np

from peritrich.analysis.tracking import ahead_of
from peritrich.plots.poses import Pose, capsule_of

_VISIBLE_TURN = 0.25  # the sine of the angle


def side_view(first: Pose, last: Pose) -> np.ndarray:
    """The picture's plane holds the swimmer's turn, or else the tilt of its body."""
    right, new = (ahead_of(pose.body, pose.flagella) for pose in (first, last))
    body = capsule_of(last.body).axis if len(last.body) else right
    upright = (0, 0, 1) if abs(right[2]) < 0.9 else (0, 1, 0)
    normals = (np.cross(right, in_plane) for in_plane in (new, body, upright))
    towards = next(normal for normal in normals if np.linalg.norm(normal) >= _VISIBLE_TURN)
    towards /= np.linalg.norm(towards)
    return np.array([right, np.cross(towards, right), towards])


def view_over_wall(pose: Pose, up: np.ndarray, steep: bool) -> np.ndarray:
    """From the fluid's side. A low view shows the swimmer's height, and a steep one its track."""
    ahead = ahead_of(pose.body, pose.flagella)
    right = ahead - (ahead @ up) * up
    if np.linalg.norm(right) < _VISIBLE_TURN:
        right = np.roll(up, 1)
    return _raised(right / np.linalg.norm(right), up, 55 if steep else 22)


def oblique_view() -> np.ndarray:
    azimuth = math.radians(24)
    return _raised(np.array([math.cos(azimuth), math.sin(azimuth), 0]), np.array([0, 0, 1]), 20)


def view_of_solids(right: int, up: int, steep: bool) -> np.ndarray:
    """Along these axes, but turned a little. A steep view looks down between upright solids."""
    azimuth, axes = math.radians(8 if steep else 14), np.eye(3)
    turned = math.cos(azimuth) * axes[right] + math.sin(azimuth) * np.cross(axes[up], axes[right])
    return _raised(turned, axes[up], 58 if steep else 12)


def _raised(right: np.ndarray, up: np.ndarray, degrees: float) -> np.ndarray:
    elevation = math.radians(degrees)
    towards = math.cos(elevation) * np.cross(right, up) + math.sin(elevation) * up
    return np.array([right, np.cross(towards, right), towards])
