"""For the scripts here that repeat a long run with a few seeds."""

import sys

import numpy as np

import peritrich as pt
from peritrich.io.checkpoints import steps_made


def series_until(steps, folder, config=None, **options):
    """Of the run in that folder, which is made or continued as far as needed."""
    if not folder.exists():
        pt.run(config | {"steps": steps}, folder, **options)
    elif steps_made(folder) < steps:
        pt.resume(folder, steps=steps, **options)
    if steps_made(folder) < steps:
        sys.exit(f"{folder} was stopped. Give the same command to go on.")
    return pt.read_run(folder).series[0]


def mean_of_seeds(values, digits):
    error = np.std(values, ddof=1) / len(values) ** 0.5
    return f"{np.mean(values):.{digits}f} ± {error:.{digits}f}"
