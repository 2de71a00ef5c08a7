"""Lower the torque of a settled bundle of eight to 500, and change nothing else about the cell.

weak-motor/start.json holds every particle's position at the end of the piece mpc-random8a-750.
This takes an hour or two of one core, and stores a table in weak-motor/checks.json. Name a folder
for the runs, and it goes on from there if it is stopped.
"""

import json
import sys
from pathlib import Path

import numpy as np
from stored_tables import HERE, store_tables

import peritrich as pt
from peritrich.io.checkpoints import steps_made
from peritrich.paper.catalogue import WIDE

STEPS = 40_000
SEEDS = (11, 12, 13)


def series_of(seed, folder):
    """Of the run in that folder, which is made or continued as far as needed."""
    if not folder.exists():
        shape = json.loads((HERE / "weak-motor/start.json").read_bytes())
        cell = {"start_from": shape, "torque": 500}
        pt.run({"box": WIDE, "swimmers": [cell], "steps": STEPS, "seed": seed}, folder)
    elif steps_made(folder) < STEPS:
        pt.resume(folder)
    if steps_made(folder) < STEPS:
        sys.exit(f"{folder} was stopped. Give the same command to go on.")
    return pt.read_run(folder).series[0]


def table(folder):
    runs = [series_of(seed, folder / f"seed-{seed}") for seed in SEEDS]

    def motors_rate(series):
        turned = series["bundle_angle"] - series["body_angle"]
        return (turned[-1] - turned[0]) / np.ptp(series["time"])

    def row(label, values, digits):
        error = np.std(values, ddof=1) / len(values) ** 0.5
        each = (f"{value:.{digits}f}" for value in values)
        return [label, *each, f"{np.mean(values):.{digits}f} ± {error:.{digits}f}"]

    return [
        ["quantity", *(f"seed {seed}" for seed in SEEDS), "mean"],
        row("greatest width (a)", [series["bundle_width"].max() for series in runs], 2),
        row("last width (a)", [series["bundle_width"][-1] for series in runs], 2),
        row("rate against the body", [motors_rate(series) for series in runs], 4),
    ]


if __name__ == "__main__":
    store_tables("weak-motor", {"A bundle of eight at half the torque": table(Path(sys.argv[1]))})
