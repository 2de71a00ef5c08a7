import numpy as np
import pytest
from scipy.signal import lfilter

from peritrich.analysis.estimate import Estimate, mean_of, mean_over, quotient, rate_of
from peritrich.analysis.fits import slope_through_origin


def correlated(memory, count, repeats=600):
    """AR(1) series of mean zero. The error of a mean is 1 / ((1 − memory) √count)."""
    noise = np.random.default_rng(1).normal(size=(repeats, count + 500))
    return lfilter([1], [1, -memory], noise)[:, 500:]


def coverage(estimates, truth):
    given = [estimate for estimate in estimates if estimate.value is not None]
    assert len(given) > 0.95 * len(estimates)
    return np.mean([abs(estimate.value - truth) < 2 * estimate.error for estimate in given])


@pytest.mark.parametrize(("memory", "count"), [(0, 50), (0.5, 200), (0.9, 1000), (0.98, 5000)])
def test_two_errors_cover_the_true_mean(memory, count):
    estimates = [mean_of(series) for series in correlated(memory, count)]
    assert 0.92 < coverage(estimates, 0) < 0.99
    typical = np.median([estimate.error for estimate in estimates if estimate.error])
    assert typical == pytest.approx(1 / ((1 - memory) * np.sqrt(count)), rel=0.15)


def test_a_series_of_ten_independent_samples_is_still_covered():
    assert coverage([mean_of(series) for series in correlated(0.9, 190)], 0) > 0.9


@pytest.mark.parametrize(("size", "time", "swing"), [(2, 100, 0), (4, 200, 0), (4, 60, 0.9)])
def test_a_slow_wandering_is_covered_under_noise_or_a_swing(size, time, swing):
    """The sum over lags alone covers less than 70% of these."""
    generator, memory = np.random.default_rng(6), np.exp(-1 / time)
    wandering = size * (1 - memory) * correlated(memory, 2000)
    swinging = swing * np.sin(0.3 * np.arange(2000) + generator.uniform(0, 2 * np.pi, (600, 1)))
    draws = wandering + swinging + generator.normal(size=wandering.shape)
    assert coverage([mean_of(series) for series in draws], 0) > 0.84


def test_white_noise_seldom_seems_to_wander():
    errors = np.array([mean_of(series).error for series in correlated(0, 2000)])
    assert np.mean(errors * np.sqrt(2000) > 1.25) < 0.06


def test_two_errors_cover_the_drift_of_a_correlated_walk():
    times = 0.5 * np.arange(1000)
    walks = 0.3 * times + correlated(0.8, 1000).cumsum(axis=1)
    assert 0.92 < coverage([rate_of(times, walk) for walk in walks], 0.3) < 0.99


def test_noise_that_does_not_accumulate_is_covered_too():
    times = np.arange(400.0)
    assert coverage([rate_of(times, 2 * times + noise) for noise in correlated(0, 400)], 2) > 0.92


@pytest.mark.parametrize("samples", [[], [1.0], np.ones(5), np.linspace(0, 1, 500)])
def test_short_or_drifting_series_give_a_reason_and_no_number(samples):
    for estimate in (mean_of(samples), rate_of(np.arange(len(samples)), np.cumsum(samples))):
        assert (estimate.value, estimate.error) == (None, None)
        assert "too short" in estimate.reason


def test_the_floor_covers_noise_that_is_slower_than_the_series():
    """Each walk keeps one random velocity throughout, which no single series can reveal."""
    generator, times = np.random.default_rng(4), np.arange(201.0)
    walks = [
        generator.normal(0, 0.09) * times + generator.normal(0, 0.6, 201).cumsum()
        for _ in range(400)
    ]
    diffusivity = np.var([walk[-1] - walk[0] for walk in walks]) / (2 * 200)
    assert coverage([rate_of(times, walk) for walk in walks], 0) < 0.75
    assert coverage([rate_of(times, walk, diffusivity) for walk in walks], 0) > 0.93


def holding_loads(memory, count=1500, repeats=600):
    """Of mean zero, with the spectrum 1 + memory √ω of the force on a body held in a fluid."""
    frequencies = 2 * np.pi * np.fft.rfftfreq(8 * count)
    spectrum = (1 + memory * np.sqrt(frequencies)) / (1 + (3 * frequencies) ** 4)
    noise = np.fft.rfft(np.random.default_rng(1).normal(size=(repeats, 8 * count)))
    return np.fft.irfft(noise * np.sqrt(spectrum))[:, :count]


def errors_over_scatter(draws, **keys):
    estimates = [mean_of(series, **keys) for series in draws]
    assert coverage(estimates, 0) > 0.93
    return np.median([estimate.error for estimate in estimates]) / draws.mean(axis=1).std()


def test_a_load_whose_kicks_are_slowly_taken_back_gets_a_smaller_error():
    loads = holding_loads(memory=7)
    assert errors_over_scatter(loads) > 1.5
    assert 1 < errors_over_scatter(loads, cancelling=True) < 1.3


@pytest.mark.parametrize("memory", [0, 0.8])
def test_a_series_that_does_not_cancel_after_all_keeps_its_error(memory):
    ratio = errors_over_scatter(correlated(memory, 1500), cancelling=True)
    assert ratio == pytest.approx(1, abs=0.1)


def test_a_series_with_slow_correlations_has_no_waves_to_spare():
    (series,) = correlated(0.98, 1500, repeats=1)
    assert mean_of(series, cancelling=True) == mean_of(series)


def swings(period, count=2000, repeats=300):
    """Of mean zero, with a phase that wanders a little, as a bundle's turns do."""
    generator = np.random.default_rng(7)
    steps = 2 * np.pi / period + 0.01 * generator.normal(size=(repeats, count))
    phases = generator.uniform(0, 2 * np.pi, (repeats, 1)) + steps.cumsum(axis=1)
    return np.sin(phases) + 0.1 * generator.normal(size=phases.shape)


@pytest.mark.parametrize("period", [21, 64])
def test_a_swing_that_cancels_does_not_count_as_noise(period):
    """The sum over lags alone makes these errors over ten times the scatter."""
    assert 1 < errors_over_scatter(swings(period)) < 2


@pytest.mark.parametrize("time", [30, 200])
def test_a_weak_wandering_is_still_covered_under_a_strong_swing(time):
    memory = np.exp(-1 / time)
    draws = swings(41) + (1 - memory) * correlated(memory, 2000, repeats=300)
    assert coverage([mean_of(series) for series in draws], 0) > 0.88


def test_dense_samples_count_no_more_than_sparse_ones():
    times = np.r_[np.arange(0, 500, 0.5), np.arange(500.0, 1001, 5)]
    values = np.sin(times / 10) + 0.3 * (times > 500)
    assert mean_over(times, values).value == pytest.approx(0.15, abs=0.01)


def test_bad_samples_give_a_reason():
    assert "finite" in mean_of([*range(30), np.nan]).reason
    assert "increase" in rate_of(np.zeros(30), np.arange(30)).reason


def test_the_slope_agrees_with_a_general_solver_and_covers_the_truth():
    x, errors = np.array([1.0, 2, 4, 8]), np.array([0.1, 0.3, 0.2, 1])
    draws = 3 * x + errors * np.random.default_rng(2).normal(size=(600, 4))
    fits = [slope_through_origin(x, y, errors) for y in draws]
    expected = np.linalg.lstsq((x / errors)[:, None], (draws / errors).T)[0][0]
    assert [fit.value for fit in fits] == pytest.approx(expected)
    assert 0.93 < coverage(fits, 3) < 0.99
    assert np.mean([fit.reason is not None for fit in fits]) < 0.025


def test_errors_of_x_neither_flatten_the_slope_nor_hide_from_its_error():
    generator, x = np.random.default_rng(5), np.tile([1.0, 2, 3], 4)
    fits = [
        slope_through_origin(
            generator.normal(x, 0.4), generator.normal(3 * x, 0.2), np.full(12, 0.2), 0.4
        )
        for _ in range(600)
    ]
    assert np.mean([fit.value for fit in fits]) == pytest.approx(3, rel=0.01)
    assert 0.93 < coverage(fits, 3) < 0.99


@pytest.mark.parametrize("count", [4, 400])
def test_a_line_that_misses_says_so_and_more_points_do_not_shrink_its_error(count):
    slopes = np.resize([1.0, 2.0], count)
    fit = slope_through_origin(np.ones(count), slopes, np.full(count, 0.01))
    assert (fit.value, fit.error) == pytest.approx((1.5, slopes.std(ddof=1)))
    assert "misses" in fit.reason and "misses" in quotient(Estimate(1, 0), fit).reason
