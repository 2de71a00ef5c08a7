"""How a box is cut into slabs. It depends on the box alone, never on threads or ranks."""

from dataclasses import dataclass

import numpy as np

from peritrich.model.fluid import Slit

_THICKNESS = 8


@dataclass(frozen=True)
class Decomposition:
    """``axes`` names the box's axis for each of the kernels', and ``lengths`` is in that order.

    Slab s holds the planes from ``edges[s]`` to ``edges[s + 1]``.
    """

    axes: tuple[int, int, int]
    lengths: tuple[int, int, int]
    edges: tuple[int, ...]
    walled: bool

    @classmethod
    def of(cls, box: tuple[int, int, int], walls: Slit | None) -> "Decomposition":
        """Cut across the longest periodic edge, into slabs about eight cells thick."""
        x, y, z = sorted(range(3), key=lambda axis: -box[axis])
        if walls is not None:
            wall = "xyz".index(walls.axis)
            x, z = (axis for axis in (x, y, z) if axis != wall)
            y = wall
        length = box[x]
        if length >= 3 * _THICKNESS:
            slabs = 4 * round(length / (4 * _THICKNESS))  # fours share out evenly
        else:
            slabs = 2 if length >= _THICKNESS else 1
        edges = tuple(length * slab // slabs for slab in range(slabs + 1))
        return cls((x, y, z), (box[x], box[y], box[z]), edges, walls is not None)

    @property
    def slab_count(self) -> int:
        return len(self.edges) - 1

    def slabs_of(self, rank: int, ranks: int) -> range:
        return range(self.slab_count * rank // ranks, self.slab_count * (rank + 1) // ranks)

    @staticmethod
    def sorted_at_once(slabs: int) -> int:
        """Sorting takes 16 more bytes per particle, so only a few slabs do it at a time."""
        return max(2, slabs // 8)

    def to_kernel_axes(self, vector: object) -> tuple[float, float, float]:
        x, y, z = np.asarray(vector, float)[list(self.axes)].tolist()
        return x, y, z

    def to_box_axes(self, vectors: np.ndarray) -> np.ndarray:
        return vectors[..., np.argsort(self.axes)]
