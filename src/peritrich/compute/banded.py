"""Cholesky's method for a chain: a band matrix that is eliminated from its tip towards its root.

``band[j, k]`` is the matrix entry (j, j − k). The first ``REACH`` unknowns are the root. They are
not eliminated, and their entries end up as the whole chain's response there. At least ``REACH``
rows of zeros must follow the last row, and as many zeros must follow a vector's last entry.
"""

import numpy as np

from peritrich.compute.jit import inline, routine
from peritrich.compute.simd import LANES, load, store

REACH = 14
WIDTH = 2 * LANES

_u = np.uint64  # an unsigned index spares Numba's test for negative ones


@routine
def factorise(band: np.ndarray, size: int, reach: int, scratch: np.ndarray) -> None:
    """The factor replaces the matrix, with the inverse of its diagonal.

    ``reach`` is how far the band really extends. ``scratch`` has 2 ``WIDTH`` entries.
    """
    scratch[WIDTH:] = 0
    for j in range(size - 1, REACH - 1, -1):
        inverse = 1 / np.sqrt(band[_u(j), 0])
        for half in (0, LANES):
            scaled = load(band, j * WIDTH + half) * inverse
            store(band, j * WIDTH + half, scaled)
            store(scratch, half, scaled)
        band[_u(j), 0] = inverse
        for k in range(1, reach + 1):
            at, factor = (j - k) * WIDTH, scratch[_u(k)]
            store(band, at, load(band, at) - factor * load(scratch, k))
            if k + LANES <= reach:
                store(band, at + LANES, load(band, at + LANES) - factor * load(scratch, k + LANES))


@inline
def _from_tip(band: np.ndarray, y: np.ndarray, j: int, nearest: int) -> float:
    # The newest value comes last, so that the other terms need not wait for it.
    rest = y[_u(j)]
    for k in range(REACH, nearest - 1, -1):
        rest -= band[_u(j + k), _u(k)] * y[_u(j + k)]
    return rest


@routine
def sweep_to_root(band: np.ndarray, size: int, y: np.ndarray) -> None:
    """The first half of a solution, for a load that is zero from ``size`` on.

    The root's entries become the load that the chain passes on to it.
    """
    for j in range(size - 1, REACH - 1, -1):
        y[_u(j)] = _from_tip(band, y, j, 1) * band[_u(j), 0]
    for j in range(REACH):
        y[j] = _from_tip(band, y, j, REACH - j)


@routine
def sweep_to_tip(band: np.ndarray, size: int, y: np.ndarray) -> None:
    """The second half, once the root's entries hold the root's own solution."""
    for j in range(REACH, size):
        rest = y[_u(j)]
        for k in range(REACH, 0, -1):
            rest -= band[_u(j), _u(k)] * y[_u(j - k)]
        y[_u(j)] = rest * band[_u(j), 0]
