"""What the slabs of one rank trade with those of the others in each step."""

import numpy as np

from peritrich.compute.ranks import world
from peritrich.mpc.decomposition import Decomposition
from peritrich.mpc.parcels import RECEIVER
from peritrich.mpc.slab import Slab


class Post:
    """Puts what comes from other ranks where the kernels look for it."""

    def __init__(
        self, decomposition: Decomposition, slabs: list[Slab], records: np.ndarray, sent: np.ndarray
    ) -> None:
        self._slabs, self._records, self._sent = slabs, records, sent
        size = world().size
        self._rank_of = np.array([r for r in range(size) for _ in decomposition.slabs_of(r, size)])
        self._foreign = self._rank_of != world().rank
        for lower, upper in zip(slabs, slabs[1:] + slabs[:1], strict=True):
            lower.record["face_above"] = upper.faces[0].ctypes.data
            upper.record["face_below"] = lower.faces[1].ctypes.data

    def trade_parcels(self) -> None:
        by_rank: list[list[tuple[int, np.ndarray]]] = [[] for _ in range(world().size)]
        self._sent[self._foreign] = 0
        for sender in np.flatnonzero(self._sent[:, self._foreign].any(axis=1)).tolist():
            slab = self._slabs[sender - self._slabs[0].index]
            parcels = slab.parcels[: slab.record["strays"]]
            ranks = self._rank_of[parcels[:, RECEIVER]]
            for rank in set(self._rank_of[self._foreign & (self._sent[sender] > 0)].tolist()):
                by_rank[rank].append((sender, parcels[ranks == rank]))
        self._parcels = [batch for batches in world().alltoall(by_rank) for batch in batches]
        for sender, parcels in self._parcels:
            record = self._records[sender]
            record["parcels"], record["strays"] = parcels.ctypes.data, len(parcels)
            self._sent[sender] = np.bincount(parcels[:, RECEIVER], minlength=len(self._sent))

    def trade_faces(self) -> None:
        first, last = self._slabs[0], self._slabs[-1]
        self._faces = below, above = world().swap_with_neighbours(first.faces[0], last.faces[1])
        first.record["face_below"], last.record["face_above"] = below.ctypes.data, above.ctypes.data
