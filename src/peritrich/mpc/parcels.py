"""A parcel is a row of 32-bit words that carries a stray particle to the slab that now holds it."""

import numpy as np

from peritrich.compute.jit import inline
from peritrich.compute.simd import Triple
from peritrich.compute.views import array_at

# Three words each for the position, v_ran and Δv = v − v_ran. Then the slot that it has left.
POSITION, RANDOM, CHANGE, SLOT, RECEIVER, PARCEL_WIDTH = 0, 3, 6, 9, 10, 11


@inline
def get_words(parcel: np.ndarray, at: int) -> Triple:
    return parcel[at], parcel[at + 1], parcel[at + 2]


@inline
def put_words(parcel: np.ndarray, at: int, values: Triple) -> None:
    parcel[at], parcel[at + 1], parcel[at + 2] = values


@inline
def get_floats(parcel: np.ndarray, at: int) -> Triple:
    return get_words(array_at(parcel.ctypes.data, parcel.shape, np.float32), at)


@inline
def put_floats(parcel: np.ndarray, at: int, values: Triple) -> None:
    put_words(array_at(parcel.ctypes.data, parcel.shape, np.float32), at, values)
