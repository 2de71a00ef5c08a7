"""Three-component arithmetic inside kernels, on tuples of scalars or of vectors alike."""

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import Index, Lanes, Triple


@inline
def get_row(array: np.ndarray, row: Index) -> Triple:
    return array[row, 0], array[row, 1], array[row, 2]


@inline
def set_row(array: np.ndarray, row: Index, values: Triple) -> None:
    array[row, 0], array[row, 1], array[row, 2] = values


@inline
def plus(a: Triple, b: Triple) -> Triple:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def minus(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def times(a: Triple, factor: Lanes) -> Triple:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def dot(a: Triple, b: Triple) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
