"""The kernels keep coordinates as (3, n) arrays, so that eight neighbours make one vector."""

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import Triple, load, store
from peritrich.compute.triples import dot, plus, times


@inline
def point(array: np.ndarray, particle: int) -> Triple:
    i = np.uint64(particle)
    return array[0, i], array[1, i], array[2, i]


@inline
def set_point(array: np.ndarray, particle: int, values: Triple) -> None:
    i = np.uint64(particle)
    array[0, i], array[1, i], array[2, i] = values


@inline
def push(forces: np.ndarray, particle: int, force: Triple) -> None:
    set_point(forces, particle, plus(point(forces, particle), force))


@inline
def push_apart(forces: np.ndarray, head: int, tail: int, force: Triple) -> None:
    """Apply ``force`` to ``head`` and its opposite to ``tail``."""
    push(forces, head, force)
    push(forces, tail, times(force, -1.0))


@inline
def eight_points(array: np.ndarray, first: int) -> Triple:
    n = array.shape[1]
    return load(array, first), load(array, n + first), load(array, 2 * n + first)


@inline
def set_eight_points(array: np.ndarray, first: int, values: Triple) -> None:
    n = array.shape[1]
    store(array, first, values[0])
    store(array, n + first, values[1])
    store(array, 2 * n + first, values[2])


@inline
def unit_and_inverse_length(vector: Triple) -> tuple[Triple, float]:
    inverse = 1 / np.sqrt(dot(vector, vector))
    return times(vector, inverse), inverse
