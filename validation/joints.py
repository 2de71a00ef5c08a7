"""Stop a bundle of eight while a root is caught in the body's mesh, and continue it in three ways.

This takes two hours of one core, and stores a table in joints/checks.json. Name a folder for the
runs, and it goes on from there if it is stopped.
"""

import sys
from pathlib import Path

from seeded_runs import mean_of_seeds, series_until
from stored_tables import HERE, store_tables

from peritrich.io.starts import read_shape
from peritrich.paper.catalogue import PIECES
from peritrich.paper.stored import read_results

JOINT, AFTER = 20_248, 18_000  # steps
SEEDS = (11, 12, 13)
WAYS = {
    "exact": "all the cell's particles in a fresh fluid, as a leg is",
    "shapes": "the flagella's shapes alone, as with `start_from`",
}


def widths_until(steps, folder, config=None):
    series = series_until(steps, folder, config, threads=1)
    return series["bundle_width"][(steps - AFTER <= series["step"]) & (series["step"] <= steps)]


def table(folder):
    (config,) = PIECES["mpc-random8b-750"].plan(1, read_results(HERE / "full")).values()
    swim, rows = folder / "swim", []
    widths_until(JOINT, swim, config)
    for way, label in WAYS.items():
        shape = read_shape(swim, exact=way == "exact").model_dump()
        start = config | {"swimmers": [config["swimmers"][0] | {"start_from": shape}]}
        greatest = [
            widths_until(AFTER, folder / f"{way}-{seed}", start | {"seed": seed}).max()
            for seed in SEEDS
        ]
        mean = mean_of_seeds(greatest, 2)
        rows.append([label, ", ".join(f"{width:.1f}" for width in greatest), mean])
    unbroken = widths_until(JOINT + AFTER, swim).max()  # last, since it moves the shape on
    return [
        ["continued from", "greatest width of each run (a)", "mean"],
        ["the whole state, without a joint", f"{unbroken:.1f}", ""],
        *rows,
    ]


if __name__ == "__main__":
    store_tables("joints", {"Three ways to continue a bundle of eight": table(Path(sys.argv[1]))})
