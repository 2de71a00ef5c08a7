"""The random numbers. Each bound is about five standard errors of an ideal generator."""

import numpy as np
import pytest
from scipy import stats

from peritrich.mpc.random import deal, normal_triples


def draw(count, seed=1, step=0, stream=0):
    return normal_triples(deal(seed, step, stream + 1).streams[stream], count).astype(float)


def xoshiro128_plus_plus(state):
    """The published generator, one word at a time."""
    s = [int(word) for word in state]

    def rotate(x, k):
        return (x << k | x >> (32 - k)) % 2**32

    while True:
        yield (rotate((s[0] + s[3]) % 2**32, 7) + s[0]) % 2**32
        shifted = (s[1] << 9) % 2**32
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 11)


def test_matches_box_muller_in_float64():
    lanes = [xoshiro128_plus_plus(state) for state in deal(1, 0, 1).streams[0].T]
    words = np.array([[next(lane) for lane in lanes] for _ in range(6000)])
    radius = np.sqrt(-2 * np.log(((words[:3000] >> 1) + 0.5) / 2**31))
    angle = 2 * np.pi * words[3000:] / 2**32
    expected = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=1)
    np.testing.assert_allclose(draw(16_000).ravel(), expected.ravel(), atol=1e-5, rtol=0)


def test_moments_and_tails():
    limits = np.array([1, 2, 3, 4, 4.5, 5])
    powers, beyond, count = np.zeros(4), np.zeros(len(limits)), 0
    for step in range(100):
        x = draw(200_000, step=step).ravel()
        squares = x * x
        powers += x.sum(), squares.sum(), squares @ x, squares @ squares
        beyond += [np.count_nonzero(squares > limit**2) for limit in limits]
        count += len(x)
    errors = np.sqrt(np.array([1, 2, 15, 96]) / count)
    assert (np.abs(powers / count - [0, 1, 0, 3]) < 5 * errors).all()
    expected = 2 * stats.norm.sf(limits) * count
    assert (np.abs(beyond - expected) < 5 * np.sqrt(expected)).all()


def correlations(a, b):
    """At every lag, of the values and of their squares, in standard errors."""
    for x, y in ((a, b), (a**2, b**2)):
        x, y = stats.zscore(x.ravel()), stats.zscore(y.ravel())
        yield np.fft.irfft(np.fft.rfft(x) * np.fft.rfft(y).conj()) / np.sqrt(len(x))


def test_particles_and_components_are_uncorrelated():
    x = draw(2**19)
    for by_lag in correlations(x, x):
        assert np.abs(by_lag[1:]).max() < 6  # the largest of 1.6 million lags


@pytest.mark.parametrize(
    "other", [{"seed": 2}, {"seed": 0}, {"step": 1}, {"step": 2**32}, {"stream": 1}], ids=str
)
def test_neighbouring_seeds_steps_and_slabs_are_uncorrelated(other):
    for by_lag in correlations(draw(2**18), draw(2**18, **other)):
        assert np.abs(by_lag).max() < 6


def test_one_slot_is_gaussian_and_uncorrelated_over_steps_and_seeds():
    for key in ("step", "seed"):
        series = np.array([draw(1, **{key: n})[0, 0] for n in range(4096)])
        assert stats.kstest(series, "norm").pvalue > 1e-4
        for by_lag in correlations(series, series):
            assert np.abs(by_lag[1:]).max() < 5


def test_the_grid_shift_is_uniform():
    shifts = np.array([deal(1, step, 1).words[:3] for step in range(3000)]) / 2**32
    counts, _ = np.histogramdd(shifts, bins=3, range=[(0, 1)] * 3)
    assert stats.chisquare(counts.ravel()).pvalue > 1e-4
