"""Means and rates, with standard errors that allow for correlation in time."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.special import chdtri

_FEWEST_SAMPLES = 16
_FEWEST_INDEPENDENT = 4  # a steady drift is worth about 3
_SLOWEST_WAVES, _VERY_SLOWEST_WAVES = 16, 4
_BY_CHANCE = 0.025  # how often either set of waves seems too strong, though it is not
_HARDLY_EVER = 0.001  # how often the slowest waves seem too weak, though they are not
_SETTLED = 0.02  # a drift this small, against the mean, serves as the error


@dataclass(frozen=True)
class Estimate:
    """A value and its standard error. Both are None if ``reason`` says why there is none.

    Beside a value, ``reason`` is a caveat. ``span`` is the time that a mean covers, from and to.
    """

    value: float | None
    error: float | None
    reason: str | None = None
    span: tuple[float, float] | None = None

    def scaled(self, factor: float) -> "Estimate":
        if self.value is None or self.error is None:
            return self
        return replace(self, value=self.value * factor, error=self.error * abs(factor))

    def noting(self, *caveats: str | None) -> "Estimate":
        reasons = dict.fromkeys(filter(None, (self.reason, *caveats)))
        return replace(self, reason="; ".join(reasons) or None)


def missing(reason: str) -> Estimate:
    return Estimate(None, None, reason)


def quotient(above: Estimate, below: Estimate) -> Estimate:
    """Of two independent estimates."""
    if above.value is None or above.error is None:
        return above
    if below.value is None or below.error is None:
        return below
    if abs(below.value) <= 2 * below.error:
        return missing("the run is too short: the response is lost in the thermal noise")
    value = above.value / below.value
    error = math.hypot(above.error, value * below.error) / abs(below.value)
    return Estimate(value, error, above.reason, above.span or below.span).noting(below.reason)


def mean_of(samples: ArrayLike, noiseless: bool = False, cancelling: bool = False) -> Estimate:
    """The mean of an evenly spaced, stationary series.

    A ``noiseless`` one shows its whole drift, and that is the error if it has not settled.
    A ``cancelling`` one takes back part of each fluctuation over a long time. No single lag shows
    that, so its error comes from its slowest waves, if those are far slower than its correlations.
    A series that swings to and fro cancels too, and is known by how weak those waves are.
    """
    series = np.asarray(samples, dtype=float)
    count = len(series)
    if count < _FEWEST_SAMPLES:
        return missing(
            f"the run is too short: it has {count} samples to average, and an error needs "
            f"{_FEWEST_SAMPLES}"
        )
    if not np.isfinite(series).all():
        return missing("some samples are not finite")
    mean, variance = float(series.mean()), float(series.var())
    if math.sqrt(variance) <= 1e-10 * abs(mean):  # constant but for rounding
        return Estimate(mean, math.sqrt(variance / count))
    inefficiency, lags = _inefficiency(series - mean)
    if count < _FEWEST_INDEPENDENT * inefficiency:
        if noiseless or math.sqrt(variance) < _SETTLED * abs(mean):
            return Estimate(mean, math.sqrt(variance), "it still drifts, by about its error")
        return missing(
            f"the run is too short: its samples are worth {count / inefficiency:.1f} independent "
            f"ones, and an error needs {_FEWEST_INDEPENDENT}"
        )
    # The mean is the cosine wave of zero frequency, and is about as noisy as its neighbours.
    powers = fft.dct(series, norm="ortho")[1 : _SLOWEST_WAVES + 1] ** 2 / count
    # Subtracting the series' own mean lowers every covariance by the squared error.
    squared = variance * inefficiency / max(count - lags, count / 2)
    error = _widened(squared, count / inefficiency - 1)
    if count >= 4 * _SLOWEST_WAVES * max(inefficiency, 1):
        if cancelling:
            error = _error_from(powers)
        elif powers.sum() < chdtri(_SLOWEST_WAVES, 1 - _HARDLY_EVER) * squared:
            # The sum over lags has stopped within a swing's first period, before that cancels.
            error = min(error, max(_error_from(powers), _error_from(powers[:_VERY_SLOWEST_WAVES])))
    # Fast noise or a swing cuts the sum over lags short, and so hides a slow wandering.
    for number in (_VERY_SLOWEST_WAVES, _SLOWEST_WAVES):
        if count >= 4 * number and powers[:number].sum() > chdtri(number, _BY_CHANCE) * error**2:
            error = _error_from(powers[:number])
    return Estimate(mean, error)


def _error_from(powers: np.ndarray) -> float:
    return _widened(powers.mean(), len(powers))


def _widened(squared_error: float, freedom: float) -> float:
    """Few samples fix the error itself poorly. This is Student's t at two sigma, halved."""
    return math.sqrt(squared_error) * (1 + 1.25 / freedom + 1.53 / freedom**2)


def _inefficiency(centred: np.ndarray) -> tuple[float, int]:
    """Samples per independent sample, and the number of lags, of either sign, that were summed.

    This is Geyer's initial monotone sequence: autocorrelations are added in pairs for as long as
    the pairs are positive, and no pair counts for more than the one before it.
    """
    count = len(centred)
    covariance = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * count)) ** 2)[: count // 2 * 2]
    pairs = covariance.reshape(-1, 2).sum(axis=1) / covariance[0]
    kept = int(np.argmax(np.append(pairs, 0) <= 0))
    total = 2 * float(np.minimum.accumulate(pairs[:kept]).sum()) - 1
    # Anticorrelation can cancel the sum, but never beats a series whose ends alone are noisy.
    return max(total, 1 / math.sqrt(count)), max(4 * kept - 1, 1)


def mean_over(
    times: ArrayLike, samples: ArrayLike, diffusivity: float = 0.0, precision: float = 0.0
) -> Estimate:
    """The mean in time. ``diffusivity`` is that of the samples' integral, as in ``rate_of``."""
    instants, values = np.asarray(times, dtype=float), np.asarray(samples, dtype=float)
    if len(instants) > 1:  # a run may change its interval, and dense samples must not count more
        values = np.interp(np.linspace(instants[0], instants[-1], len(instants)), instants, values)
    return _covering(mean_of(values, precision > 0), instants, diffusivity, precision)


def rate_of(
    times: ArrayLike,
    cumulative: ArrayLike,
    diffusivity: float = 0.0,
    precision: float = 0.0,
    cancelling: bool = False,
) -> Estimate:
    """The mean rate of a quantity that accumulates, such as a distance, angle or impulse.

    It is the mean of the increments, which is the best estimate when the noise is diffusive.
    A series cannot show its own slowest fluctuations, so the error is never less than the
    √(2 ``diffusivity`` / t) that the fluctuation–dissipation theorem demands. Without noise,
    it is never less than the solver's relative ``precision``.
    """
    instants, sums = np.asarray(times, dtype=float), np.asarray(cumulative, dtype=float)
    intervals = np.diff(instants)
    if (intervals <= 0).any():
        return missing("the sample times do not increase")
    if not len(intervals):
        return mean_of([])
    evenly = np.interp(np.linspace(instants[0], instants[-1], len(instants)), instants, sums)
    rate = mean_of(np.diff(evenly), precision > 0, cancelling).scaled(1 / float(intervals.mean()))
    return _covering(rate, instants, diffusivity, precision)


def _covering(mean: Estimate, times: np.ndarray, diffusivity: float, precision: float) -> Estimate:
    if mean.value is None or mean.error is None:
        return mean
    first, last = float(times[0]), float(times[-1])
    floor = max(math.sqrt(2 * diffusivity / (last - first)), precision * abs(mean.value))
    return replace(mean, error=max(mean.error, floor), span=(first, last))
