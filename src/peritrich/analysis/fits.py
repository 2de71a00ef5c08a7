"""Fits of one number to independent points, which say so when they miss those points."""

import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from peritrich.analysis.estimate import Estimate, missing

_UNLIKELY = 0.01  # a fit misses its data if noise gives so large a χ² less often than this
_REWEIGHTINGS = 20
_MISFIT = "the fit misses its data"


def slope_through_origin(
    x: ArrayLike, y: ArrayLike, errors: ArrayLike, x_errors: ArrayLike = 0.0
) -> Estimate:
    """The weighted least-squares s in y = s x, from points with these errors of y and of x.

    If the points scatter more than their errors allow, the error grows by √(χ² / (n − 1)), and
    further if the line misses them (see ``judged``).
    """
    xs, ys, of_y, of_x = (np.asarray(values, dtype=float) for values in (x, y, errors, x_errors))
    if not xs.any():
        return missing("there is no point away from the origin to fit")
    if not (of_y > 0).all():
        return missing("a point has no error to weight it by")
    slope = float((xs / of_y) @ (ys / of_y) / ((xs / of_y) @ (xs / of_y)))
    for _ in range(_REWEIGHTINGS):  # York's iteration, from each point's most likely x
        sigmas = np.hypot(of_y, slope * of_x)
        likely = xs + slope * (of_x / sigmas) ** 2 * (ys - slope * xs)
        slope = float((likely / sigmas**2) @ ys / ((likely / sigmas**2) @ xs))
    misses, levers = (ys - slope * xs) / sigmas, likely / sigmas
    scatter = float(misses @ misses) / max(len(xs) - 1, 1)
    return judged(Estimate(slope, math.sqrt(max(scatter, 1) / (levers @ levers))), misses, levers)


def weighted_mean(estimates: Collection[Estimate]) -> Estimate:
    """Of independent estimates of one quantity. Those without a value are left out."""
    known = [estimate for estimate in estimates if estimate.error]
    if not known:
        return next(iter(estimates))
    values, errors = np.array([(estimate.value, estimate.error) for estimate in known], float).T
    mean = slope_through_origin(np.ones(len(known)), values, errors)
    return mean.noting(*(estimate.reason for estimate in known))


def misses_its_data(estimate: Estimate) -> bool:
    return _MISFIT in (estimate.reason or "")


def judged(fit: Estimate, misses: np.ndarray, levers: np.ndarray) -> Estimate:
    """``fit``, with a caveat and a larger error if its model does not describe the points.

    ``misses`` are the residuals, and ``levers`` the model's change with the fitted number, both
    over each point's error. More points do not mend a wrong model, so the error is then the
    standard deviation of the values that single points would give.
    """
    count, chi_squared = len(misses), float(misses @ misses)
    if fit.error is None or count < 2 or chdtrc(count - 1, chi_squared) >= _UNLIKELY:
        return fit
    spread = math.sqrt(chi_squared * count / (count - 1) / (levers @ levers))
    return replace(fit, error=max(fit.error, spread)).noting(
        f"{_MISFIT} (χ² = {chi_squared:.0f} for {count} points), so the error is "
        "the spread between the points"
    )
