"""Bring stored results whose series were not kept up to today's analysis, as far as tables allow.

A result that already says over which time it was averaged is left as it is. Run make_page.py
afterwards.
"""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from peritrich.analysis import swimming
from peritrich.analysis.estimate import Estimate
from peritrich.analysis.flow import judged_strengths
from peritrich.io.config import load_config
from peritrich.io.folder import batches_in, read_record, read_summary, write_json
from peritrich.io.summary import entry
from peritrich.io.tables import read_table, write_table
from peritrich.measurements.measurement import columns
from peritrich.measurements.studies import conclude, load_measurement
from peritrich.runs.conditions import conditions_of

RESULTS = Path(__file__).parent / "standard"
SUMS = {"speed": "distance", "bundle_rate": "bundle_angle", "body_rate": "body_angle"}


def measurement_in(folder):
    record = read_record(folder)
    return load_measurement(record["measurement"], record["config"])


def store(folder, results, **more):
    """``results`` pairs each estimate with its dimension."""
    measurement = measurement_in(folder)
    units = measurement.units.units(measurement.fluid)
    entries = {key: entry(*result, units) for key, result in results.items()}
    write_json(folder / "summary.json", read_summary(folder) | entries | more)


def estimates_in(folder, *keys):
    summary = read_summary(folder)
    return {key: Estimate(summary[key]["value"], summary[key]["error"]) for key in keys}


def corrected_swimming(found, keys):
    """Adds the fluid's recoil, the thermal floors and the time that the means covered."""
    config = load_config(keys)
    end, formed = config.steps * config.fluid.collision_time, found["bundle_time"].value
    times = np.array([0, end])
    start = swimming.averaging_start({"time": times, "bundle_width": times * np.nan})
    if config.swimmers[0].flagella > 1:
        start = max(start, end / 2 if formed is None else formed)
    # The recoil is in proportion to the cell's own motion, so a unit step along x gives it.
    unit_step = dict.fromkeys(["y", "z", "ahead_y", "ahead_z"], np.zeros(2))
    unit_step |= {"time": times, "x": np.arange(2.0), "ahead_x": np.ones(2)}
    (conditions,) = conditions_of(config, [unit_step])
    found = found | {"speed": found["speed"].scaled(1 - float(conditions.drift[1, 0]))}
    for key, column in (SUMS | {"wobble_angle": "wobble_angle"}).items():
        if found[key].value is not None:
            floor = math.sqrt(2 * conditions.diffusivity(column) / (end - start))
            found[key] = replace(found[key], error=max(found[key].error, floor), span=(start, end))
    return found


def correct_cells(folder):
    table = read_table(folder / "cells.csv")
    if "averaged_from" in table[0]:
        return
    for row, keys in zip(table, measurement_in(folder).plan().values(), strict=True):
        found = {key: Estimate(row[key], row[f"{key}_error"]) for key in swimming.DIMENSIONS}
        row |= columns(**corrected_swimming(found, keys))
        if row["bundle_time"] is not None:
            turned = abs(row["bundle_rate"]) * (row["averaged_to"] - row["bundle_time"])
            row["bundled"] = turned >= 2 * math.pi * swimming.BUNDLED_TURNS
    write_table(folder / "cells.csv", table)


def correct_flow(folder):
    if "averaged_over" in read_summary(folder)["force"]:
        return
    flow = measurement_in(folder)
    keys = flow.plan()["held"]
    found = corrected_swimming(estimates_in(folder, *swimming.DIMENSIONS), keys)
    results = {key: (found[key], dimension) for key, dimension in swimming.DIMENSIONS.items()}
    force, torque, dipole = estimates_in(folder, "force", "torque", "force_dipole").values()
    separation = dipole.value / force.value
    steps = (keys["output"]["field_start"], flow.steps)
    force, torque = (
        replace(strength, span=tuple(step * flow.fluid.collision_time for step in steps))
        for strength in (force, torque)
    )
    judged = judged_strengths(force, torque, read_table(folder / "decay.csv"), flow._clearance)
    store(folder, results | flow.strengths(*judged, separation))


def correct_viscosity(folder):
    if "averaged_over" in read_summary(folder)["viscosity"]:
        return
    sine, found = measurement_in(folder), estimates_in(folder, "viscosity")["viscosity"]
    span = (sine._start, sine.steps * sine.fluid.collision_time)
    amplitude = sine.speed * sine.fluid.viscosity / found.value
    floor = found.value * math.sqrt(2 * sine._diffusivity / (span[1] - span[0])) / amplitude
    found = replace(found, error=max(found.error, floor), span=span)
    store(folder, {"viscosity": (found, "viscosity")})


def fit_again(folder):
    files = read_summary(folder)["files"]
    tables = {Path(name).stem: read_table(folder / name) for name in files if name.endswith("csv")}
    findings = measurement_in(folder).fit(tables, folder)
    for name, table in findings.tables.items():
        write_table(folder / f"{name}.csv", table)
    for name, draw in findings.figures.items():
        if (folder / name).exists():
            draw(folder / name)
    files = dict.fromkeys([*files, *(f"{name}.csv" for name in findings.tables)])
    store(folder, findings.results, files=list(files))


if __name__ == "__main__":
    correct_viscosity(RESULTS / "viscosity")
    correct_flow(RESULTS / "flow")
    for batch in batches_in(RESULTS / "speed"):
        correct_cells(batch)
    for part in ("speed", "body-friction", "flagellum-friction"):
        for batch in batches_in(RESULTS / part):
            fit_again(batch)
        conclude(RESULTS / part)
