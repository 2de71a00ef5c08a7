"""The paper's single flagellum and polar bundle in both fluids, and what sets them apart.

`python validation/two_fluids.py NAME ...` makes the named runs, and stores each one's results in
stokes/NAME.json. Each MPC run takes a quarter of an hour of one core, and the others a minute.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import peritrich as pt
from peritrich.analysis.conditions import against_fluid
from peritrich.analysis.estimate import Estimate, quotient, rate_of
from peritrich.io.summary import with_error
from peritrich.io.tables import read_table
from peritrich.paper.catalogue import NARROW, PIECES
from peritrich.runs.results import conditions_in
from peritrich.stokes import slender

HERE = Path(__file__).parent
KEYS = ("speed", "bundle_rate", "body_rate")
THICK = {"fluid": {"kind": "stokes", "filament_radius": 0.75}, "steps": "2000 t0"}
# Both numbers come from the friction of the parts on their own in the MPC fluid. The body turns as
# if it were 0.3 larger all round. The helix's 11,950 lies 0.6 of the way from a filament that spins
# freely, with 10,070, to a solid cylinder, with 13,230.
SKIN = {"body": {"diameter": 9.6, "length": 25.6}}
SPIN_SHARE = 0.6
BUCKLING_STEPS = 50_000


def run(cell, **config):
    with tempfile.TemporaryDirectory() as folder:
        config |= {"swimmers": [cell], "output": {"trajectory_every": 0}}
        summary = pt.run(config, folder, threads=1).summary
    return {key: [summary[key]["value"], summary[key]["error"]] for key in KEYS}


def with_less_spin_friction(cell):
    from unittest.mock import patch

    whole = slender.slender(0.75)
    weaker = whole._replace(spin=whole.spin / SPIN_SHARE)
    with patch("peritrich.simulation.overdamped.building.slender", return_value=weaker):
        return run(cell, **THICK)


def mpc_with_less_inertia():
    """A fluid 3.7 times as viscous, with the torque and all stiffnesses raised by that factor.

    In Stokes flow that would change nothing.
    """
    fluid = pt.Fluid(collision_time=0.0125)
    scale = fluid.viscosity / pt.Fluid().viscosity
    filament = dict.fromkeys(("bending_stiffness", "twist_stiffness"), scale * 5e4)
    filament["bond_stiffness"] = scale * 1e4
    cell = {"flagella": 1, "torque": scale * 1000, "filament": filament}
    return run(cell, box=(112, 32, 32), fluid=fluid, steps=80_000)


def mpc_buckling():
    """The first quarter of the piece mpc-single-1000, in the narrow box."""
    (config,) = PIECES["mpc-single-1000"].plan(1, {}).values()
    with tempfile.TemporaryDirectory() as folder:
        config |= {"steps": BUCKLING_STEPS, "box": NARROW}
        return by_halves(pt.run(config, folder, threads=1))


def by_halves(run):
    """After the start-up: each half's span, its mean wobble, and its v / ωR with the error."""
    conditions = conditions_in(run)[0]
    series = against_fluid(run.series[0], conditions)
    halves = []
    steady = np.flatnonzero((series["time"] >= 200) & (series["step"] <= BUCKLING_STEPS))
    for rows in np.array_split(steady, 2):
        times = series["time"][rows]
        speed, rate = (
            rate_of(times, series[key][rows], *conditions.floors(key))
            for key in ("distance", "bundle_angle")
        )
        ratio = quotient(speed, rate.scaled(-2))
        wobble = series["wobble_angle"][rows].mean()
        halves.append([times[0], times[-1], wobble, ratio.value, ratio.error])
    return halves


RUNS = {
    "single-stokes": lambda: run({"flagella": 1}, **THICK),
    "single-stokes-skin": lambda: run({"flagella": 1} | SKIN, **THICK),
    "single-stokes-skin-spin": lambda: with_less_spin_friction({"flagella": 1} | SKIN),
    "single-mpc-viscous": mpc_with_less_inertia,
    "buckling-mpc": mpc_buckling,
    "polar-stokes": lambda: run({}, **THICK),
    "polar-stokes-skin": lambda: run(SKIN, **THICK),
    "polar-stokes-skin-spin": lambda: with_less_spin_friction(SKIN),
}
LABELS = {
    "stokes": "Stokes",
    "stokes-skin": "Stokes, MPC's body",
    "stokes-skin-spin": "Stokes, MPC's body and spin",
    "mpc-viscous": "MPC, less inertia",
}


def table():
    """The MPC fluid's own rows are those of the standard scale."""
    stored = read_table(HERE / "standard/speed/batch-1/cells.csv")
    rows = [["cell", "fluid", "speed", "bundle rate", "body rate", "v / ωR"]]
    for kind, cell in (("single", "1 polar"), ("polar", "4 polar")):
        found = {
            LABELS[name.partition("-")[2]]: stored_run(name)
            for name in RUNS
            if name.startswith(kind)
        }
        row = next(row for row in stored if (row["cell"], row["torque"]) == (cell, 1000))
        found["MPC"] = {key: (row[key], row[f"{key}_error"]) for key in KEYS}
        for label, own in found.items():
            speed, rate, body = (Estimate(*own[key]) for key in KEYS)
            shown = (speed, rate, body, quotient(speed, rate.scaled(-2)))
            rows.append([cell, label, *(with_error(each.value, each.error) for each in shown)])
    return rows


def stored_run(name):
    return json.loads((HERE / f"stokes/{name}.json").read_text())


def step_by_step(results):
    """From the single flagellum's v / ωR in the Stokes fluid to that in the MPC fluid's box."""

    def ratio_of(own):
        return quotient(Estimate(*own["speed"]), Estimate(*own["bundle_rate"]).scaled(-2))

    solver, free = results["solver"], results["narrow-free"]
    plain, larger = (ratio_of(stored_run(f"single-stokes{own}")) for own in ("", "-skin"))
    boxed, unbounded = (
        own["coupling"] / own["translational"]
        for own in (solver["narrow-flagellum"], solver["flagellum"]["unbounded"])
    )
    in_its_box = Estimate(*free["stokes"]).scaled(boxed / unbounded)
    images = solver["speed_ratio"]["narrow"] / solver["speed_ratio"]["unbounded"]
    factors = {
        "the body's skin": quotient(larger, plain),
        "the images in 112 × 32 × 32": Estimate(images, 0.0),
        "the free flagellum's own v / ωR": quotient(Estimate(*free["mpc"]), in_its_box),
    }
    rows = [
        ["step", "factor", "v / ωR"],
        ["Stokes fluid", "", with_error(plain.value, plain.error)],
    ]
    ratio = plain
    for name, factor in factors.items():
        ratio = quotient(ratio, quotient(Estimate(1.0, 0.0), factor))
        rows.append([name, *(with_error(own.value, own.error) for own in (factor, ratio))])
    return rows


def tables(results):
    buckling = [
        [f"{first:.0f} to {last:.0f}", f"{wobble:.2f}", with_error(*ratio)]
        for first, last, wobble, *ratio in stored_run("buckling-mpc")
    ]
    return {
        "Two fluids": table(),
        "From one fluid to the other": step_by_step(results),
        "Buckling": [["time (t₀)", "mean wobble", "v / ωR"], *buckling],
    }


if __name__ == "__main__":
    for name in sys.argv[1:]:
        (HERE / f"stokes/{name}.json").write_text(json.dumps(RUNS[name]()) + "\n")
