"""Anderson's acceleration of a fixed-point iteration: mix the last few results."""

import numpy as np

from peritrich.compute.dense import backward, cholesky, forward
from peritrich.compute.jit import routine

_RIDGE = 1e-6  # above the rounding of products in float32


@routine
def best_mix(gram: np.ndarray, size: int, scratch: np.ndarray, shares: np.ndarray) -> float:
    """The ``shares``, of sum 1, that make the mixed residual shortest. Returns its square.

    ``gram`` holds the products of the residuals with each other.
    """
    for i in range(size):
        for j in range(i + 1):
            scratch[i, j] = gram[i, j]
        scratch[i, i] += _RIDGE * gram[i, i] + 1e-100
        shares[i] = 1
    cholesky(scratch, size)
    forward(scratch, size, shares)
    backward(scratch, size, shares)
    total = 0.0
    for i in range(size):
        total += shares[i]
    for i in range(size):
        shares[i] /= total
    return 1 / total
