"""Arrays that suit the kernels and their vector loads."""

import math
import mmap
from collections.abc import Iterable
from typing import Any

import numpy as np

_CACHE_LINE = 64
_HUGE = 1 << 22  # bytes from which NumPy asks for huge pages


def aligned_zeros(shape: tuple[int, ...], dtype: Any = float) -> np.ndarray:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def lazy_zeros(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Aligned too. The part that is never used takes no memory, unlike one from the heap."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if not 0 < size < _HUGE:
        return aligned_zeros(shape, dtype)
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype).reshape(shape)


def lattice(shape: Iterable[int]) -> np.ndarray:
    """A row of three indices for each point of a block, the last index fastest."""
    return np.ascontiguousarray(np.indices(tuple(shape)).reshape(3, -1).T)


def whole(count: int, unit: int) -> int:
    return -(-count // unit) * unit


def columns_of(rows: list, kinds: list) -> list[np.ndarray]:
    """One array of each of these types, which keeps its shape even without any rows."""
    table = np.array(rows, [(str(k), kind) for k, kind in enumerate(kinds)])
    return [table[str(k)].copy() for k in range(len(kinds))]
