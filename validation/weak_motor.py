"""Lower the torque of a settled bundle of eight to 500, and change nothing else about the cell.

weak-motor/start.json holds every particle's position at the end of the piece mpc-random8a-750.
This takes an hour or two of one core, and stores a table in weak-motor/checks.json. Name a folder
for the runs, and it goes on from there if it is stopped.
"""

import json
import sys
from pathlib import Path

import numpy as np
from seeded_runs import mean_of_seeds, series_until
from stored_tables import HERE, store_tables

from peritrich.analysis.swimming import BUNDLED_WIDTH
from peritrich.paper.catalogue import WIDE

STEPS = 40_000
SEEDS = (11, 12, 13)
EARLY = 300  # t0


def opened_at(series):
    """NaN if the bundle stays tight."""
    return next(iter(series["time"][series["bundle_width"] >= BUNDLED_WIDTH]), np.nan)


def first_rate(series):
    """Of the flagella against the body, before any run's bundle has opened."""
    turned = series["bundle_angle"] - series["body_angle"]
    return (np.interp(EARLY, series["time"], turned) - turned[0]) / EARLY


def table(folder):
    shape = json.loads((HERE / "weak-motor/start.json").read_bytes())
    config = {"box": WIDE, "swimmers": [{"start_from": shape, "torque": 500}]}
    runs = [series_until(STEPS, folder / f"seed-{seed}", config | {"seed": seed}) for seed in SEEDS]

    def row(label, values, digits):
        return [label, *(f"{value:.{digits}f}" for value in values), mean_of_seeds(values, digits)]

    return [
        ["quantity", *(f"seed {seed}" for seed in SEEDS), "mean"],
        row(f"rate against the body, first {EARLY} t₀", [*map(first_rate, runs)], 5),
        row(f"width passes {BUNDLED_WIDTH:g} a at (t₀)", [*map(opened_at, runs)], 0),
        row("width at the end (a)", [series["bundle_width"][-1] for series in runs], 1),
    ]


if __name__ == "__main__":
    store_tables("weak-motor", {"A bundle of eight at half the torque": table(Path(sys.argv[1]))})
