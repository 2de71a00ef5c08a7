"""Small dense linear algebra for kernels, which cannot call LAPACK without allocating.

Matrices are C-contiguous. Only the lower triangle of the first ``size`` rows counts.
"""

import numpy as np

from peritrich.compute.jit import inline, routine
from peritrich.compute.simd import LANES, load, pairwise_sum

_u = np.uint64


@inline
def inner(a: np.ndarray, b: np.ndarray, start: int, stop: int) -> float:
    total, rest = 0.0, stop - max(stop - start, 0) % LANES
    if rest > start:
        sums = load(a, start) * load(b, start)
        for at in range(start + LANES, rest, LANES):
            sums = sums + load(a, at) * load(b, at)
        total = pairwise_sum(sums)
    for at in range(rest, stop):
        total += a[_u(at)] * b[_u(at)]
    return total


@routine
def cholesky(matrix: np.ndarray, size: int) -> None:
    """The factor replaces the matrix, with the inverse of its diagonal. Leading zeros are free."""
    for i in range(size):
        row, first = matrix[i], 0
        while first < i and row[first] == 0:
            first += 1
        for j in range(first, i):
            row[j] = (row[j] - inner(row, matrix[j], first, j)) * matrix[j, j]
        row[i] = 1 / np.sqrt(row[i] - inner(row, row, first, i))


@routine
def forward(factor: np.ndarray, size: int, y: np.ndarray) -> None:
    for i in range(size):
        y[i] = (y[i] - inner(factor[i], y, 0, i)) * factor[i, i]


@routine
def backward(factor: np.ndarray, size: int, y: np.ndarray) -> None:
    for i in range(size - 1, -1, -1):
        y[i] = solved = y[i] * factor[i, i]
        for j in range(i):
            y[_u(j)] -= factor[_u(i), _u(j)] * solved
