"""Random numbers that depend only on the seed, the step and the slab.

At every step the counter-based generator Philox, keyed by the seed and counted by the step,
deals the grid shift and a fresh state for each stream. A stream is eight xoshiro128++
generators (Blackman and Vigna) side by side. No random state outlives its step, so a restart
needs only the step number.
"""

from typing import NamedTuple

import numpy as np

from peritrich.compute.jit import inline, kernel
from peritrich.compute.simd import LANES, Lanes, bits_of, from_bits, load, sqrt, store, to_float

_ONE_BITS = int(np.float32(1).view(np.uint32))
_ROOT_HALF_BITS = int(np.float32(np.sqrt(0.5)).view(np.uint32))
_MANTISSA = (1 << 23) - 1


class Deal(NamedTuple):
    """One step's randomness: four words for the grid, and the state of each stream."""

    words: np.ndarray
    streams: np.ndarray


def deal(seed: int, step: int, streams: int) -> Deal:
    # The step is the counter's upper half. Philox itself counts up the lower half.
    raw = np.random.Philox(key=seed, counter=step << 128).random_raw(2 + streams * 2 * LANES)
    words = raw.view(np.uint32)
    return Deal(words[:4], words[4:].reshape(streams, 4, LANES))


@inline
def _rotate(word: Lanes, bits: int) -> Lanes:
    return (word << bits) | (word >> (32 - bits))


@inline
def _load_state(stream: np.ndarray) -> tuple[Lanes, ...]:
    return load(stream, 0), load(stream, LANES), load(stream, 2 * LANES), load(stream, 3 * LANES)


@inline
def _store_state(stream: np.ndarray, state: tuple[Lanes, ...]) -> None:
    for k in range(4):
        store(stream, k * LANES, state[k])


@inline
def _next(state: tuple[Lanes, ...]) -> tuple[Lanes, tuple[Lanes, ...]]:
    """Eight random words, and the state after them."""
    a, b, c, d = state
    word = _rotate(a + d, 7) + a
    c, d = c ^ a, d ^ b
    return word, (a ^ d, b ^ c, c ^ (b << 9), _rotate(d, 11))


@inline
def draw_words(stream: np.ndarray, words: np.ndarray, count: int) -> None:
    """Fill ``words`` up to ``count``, a multiple of eight, with random bits."""
    state = _load_state(stream)
    for at in range(0, count, LANES):
        word, state = _next(state)
        store(words, at, word)
    _store_state(stream, state)


@inline
def _minus_two_log(u: Lanes) -> Lanes:
    """−2 ln u for u in (0, 1], from u = 2^e m with m near 1, and the atanh series for ln m."""
    bits = bits_of(u) + (_ONE_BITS - _ROOT_HALF_BITS)
    minus_exponent = to_float(127 - (bits >> 23))
    m = from_bits((bits & _MANTISSA) + _ROOT_HALF_BITS)
    s = (1 - m) / (1 + m)
    ss = s * s
    return minus_exponent * (2 * np.log(2)) + s * (4 + ss * (4 / 3 + ss * (4 / 5 + ss * (4 / 7))))


@inline
def point_on_circle(word: Lanes) -> tuple[Lanes, Lanes]:
    """Cosine and sine of the angle 2π word / 2³², to within 1e-6."""
    # The series serve for half of what is left after the nearest half turn is taken out.
    t = to_float(word << 1) * (np.pi / 4 / 2**31)
    half_turn = (word + (1 << 30)) & (1 << 31)
    tt = t * t
    sin = t * (1 + tt * (-1 / 6 + tt * (1 / 120 + tt * (-1 / 5040))))
    twice_cos = 2 + tt * (-1 + tt * (1 / 12 + tt * (-1 / 360 + tt * (1 / 20160))))
    return (
        from_bits(bits_of(1 - 2 * sin * sin) ^ half_turn),
        from_bits(bits_of(sin * twice_cos) ^ half_turn),
    )


@inline
def draw_normals(stream: np.ndarray, normals: np.ndarray, count: int) -> None:
    """Fill ``normals`` up to ``count``, a multiple of 16, by the Box–Muller transform.

    The tails are Gaussian out to 6.66, where 31 bits end.
    """
    state = _load_state(stream)
    # Two short loops keep more of the processor busy than one long chain would.
    for at in range(0, count, 2 * LANES):
        word, state = _next(state)
        store(normals, at, _minus_two_log(to_float(word >> 1) * 2.0**-31 + 2.0**-32))
    for at in range(0, count, 2 * LANES):
        word, state = _next(state)
        radius = sqrt(load(normals, at))
        cos, sin = point_on_circle(word)
        store(normals, at, radius * cos)
        store(normals, at + LANES, radius * sin)
    _store_state(stream, state)


@kernel
def normal_triples(stream: np.ndarray, count: int) -> np.ndarray:
    """A (count, 3) float32 array of standard normal numbers."""
    padded = -(-3 * count // (2 * LANES)) * 2 * LANES
    normals = np.empty(padded, np.float32)
    draw_normals(stream, normals, padded)
    return normals[: 3 * count].reshape(count, 3)
