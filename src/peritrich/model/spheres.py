"""Find the spheres that are near each other in a periodic box, at a cost linear in their number."""

import itertools
from collections.abc import Iterator

import numpy as np


class Spheres:
    """Each octave of radii has a tree of its own, so that small spheres search a small range."""

    def __init__(self, centres: np.ndarray, radii: np.ndarray, box: np.ndarray) -> None:
        from scipy.spatial import KDTree  # slow to import, and a lone swimmer does without

        self.centres, self.radii = centres, radii
        # The second modulo maps a tiny negative coordinate, which rounds to the edge, to 0.
        wrapped, octaves = centres % box % box, np.frexp(radii)[1]
        members = (np.flatnonzero(octaves == octave) for octave in np.unique(octaves)[::-1])
        self._trees = [
            (rows, KDTree(wrapped[rows], boxsize=box, balanced_tree=False)) for rows in members
        ]

    def _near(self, other: "Spheres", gap: float) -> Iterator[np.ndarray]:
        choices = itertools.product(self._trees, other._trees)
        for (own, own_tree), (theirs, their_tree) in choices:
            reach = self.radii[own].max() + other.radii[theirs].max() + gap
            near = own_tree.sparse_distance_matrix(their_tree, reach, output_type="ndarray")
            i, j = own[near["i"]], theirs[near["j"]]
            yield np.stack([i, j])[:, near["v"] < self.radii[i] + other.radii[j] + gap]

    def come_within(self, gap: float, other: "Spheres") -> bool:
        return any(pairs.size for pairs in self._near(other, gap))

    def pairs_within(self, gap: float, owners: np.ndarray) -> np.ndarray:
        """Two rows of indices. The first sphere of a pair has the lower owner."""
        found = [pairs[:, owners[pairs[0]] < owners[pairs[1]]] for pairs in self._near(self, gap)]
        return np.hstack(found)
