"""Repeat the short runs of the flow in 250³ in the small box, to tell their start from their box.

This takes about half an hour of one core, and stores a table in short-flows/checks.json. Name a
folder for the runs, and it goes on from there if it is stopped.
"""

import sys
from pathlib import Path

from seeded_runs import mean_of_seeds, series_until
from stored_tables import HERE, store_tables

import peritrich as pt
from peritrich.analysis.estimate import rate_of
from peritrich.paper import cells, flows, near_field, stored
from peritrich.paper.catalogue import SHORT_FLOW, flow_plan
from peritrich.paper.scaling import LARGE_FLOWS, SMALL_FLOWS
from peritrich.paper.verdicts import text

SEEDS = range(11, 19)
RATES = {"body_rate": "body's rate", "bundle_rate": "bundle's rate in the lab"}


def short_run(seed, results, folder):
    settings = SHORT_FLOW | {"box": flows.SMALL_BOX}
    (config,) = flow_plan("short", settings, "flow-small", None, seed, results).values()
    series_until(near_field.STEPS, folder, config | {"output": {}})
    return pt.read_run(folder)


def while_its_flow_is_averaged(run):
    """As ``swimming_of``, which takes the second half of so short a run."""
    series = run.series[0]
    rows = series["step"] >= near_field.SETTLING
    times = series["time"][rows]
    rates = {key: rate_of(times, series[key.replace("rate", "angle")][rows]) for key in RATES}
    return {key: cells.pair(rates[key]) for key in RATES} | {"averaged_over": times[[0, -1]]}


def table(folder):
    results = stored.read_results(HERE / "full")
    small = " × ".join(map(str, flows.SMALL_BOX))
    controls = [short_run(seed, results, folder / f"seed-{seed}") for seed in SEEDS]

    def row(box, runs, rates):
        (window,) = {"{:.0f} to {:.0f}".format(*run["averaged_over"]) for run in runs}
        return [box, window, str(len(runs)), *rates]

    def short(box, runs):
        return row(box, runs, (mean_of_seeds([run[key][0] for run in runs], 5) for key in RATES))

    settled = (text(stored.mean(results, SMALL_FLOWS, key)) for key in RATES)
    return [
        ["box", "mean over (t₀)", "runs", *RATES.values()],
        short("250³", stored.those(results, LARGE_FLOWS)),
        short(small, [*map(cells.swimming_of, controls)]),
        short(small, [*map(while_its_flow_is_averaged, controls)]),
        row(small, stored.those(results, SMALL_FLOWS), settled),
    ]


if __name__ == "__main__":
    store_tables("short-flows", {"The rates of short and long runs": table(Path(sys.argv[1]))})
