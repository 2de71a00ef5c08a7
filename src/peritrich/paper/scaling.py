"""The flows without noise, scaled to the speed and the body rate of the cell in the MPC fluid."""

import fnmatch
import math

import numpy as np

from peritrich.analysis.estimate import Estimate, missing
from peritrich.analysis.flow import COMPONENTS
from peritrich.io.tables import Table
from peritrich.paper import laws
from peritrich.paper.catalogue import Results
from peritrich.paper.cells import Keys
from peritrich.paper.stored import NOT_RUN, estimate, mean, numbered

SMALL_FLOWS, LARGE_FLOWS = "flow-small*", "flow-250-*"
QUIET_FLOWS = {"stokes-flow": "Stokes fluid", "flow-stroke": "replayed stroke"}  # by piece


def _scales_to_mpc(results: Results, piece: str) -> dict[str, float] | None:
    """By component: what takes a flow without noise to the MPC cell's speed and body rate."""
    found, factors = results.get(piece), []
    for key in ("speed", "body_rate"):
        if not (found and (ours := mean(results, SMALL_FLOWS, key).value)):
            return None
        factors.append(ours / found[key][0])
    return {"axial": factors[0], "radial": factors[0], "swirl": factors[1]}


def small_shells(results: Results, piece: str) -> Table:
    """Of a flow without noise, in the small box. Empty until both fluids have been run."""
    return _scaled(results.get(piece, {}), _scales_to_mpc(results, piece))


def near_shells(results: Results, piece: str) -> Table:
    """The same in 250³."""
    return _scaled(results.get(piece, {}).get("near", {}), _scales_to_mpc(results, piece))


def _scaled(found: Keys, scales: dict[str, float] | None) -> Table:
    if not scales:
        return []
    return [
        row
        | {key: row[key] * scales[row["component"]] for key in row.keys() & {"velocity", "left"}}
        for row in found.get("shells", [])
    ]


def large_flows(results: Results) -> Results:
    """The MPC fluid's in 250³, as if each had started with the replayed stroke's flow.

    That is far nearer to the truth than their own start, and its error is well below their noise.
    A shell that the replay lacks is left out. Files of earlier releases do not say what is left
    of a start, and stay as they are.
    """
    large = {name: results[name] for name in fnmatch.filter(results, LARGE_FLOWS)}
    scales = _scales_to_mpc(results, "flow-stroke")
    if not (scales and "near" in results["flow-stroke"]):
        return large
    shells = numbered(near_shells(results, "flow-stroke"))
    factors = np.reshape([scales[own] for own in COMPONENTS], (-1, 1, 1))
    rings = factors * results["flow-stroke"]["near"]["map"]["left"]

    def restarted(own: Keys) -> Keys:
        rows = [
            row | {"velocity": row["velocity"] - row["left"] + shells[key]["left"]}
            for key, row in numbered(own["shells"]).items()
            if key in shells
        ]
        flow = np.subtract(own["map"]["flow"], own["map"]["left"]) + rings
        return own | {"shells": rows, "map": own["map"] | {"flow": flow}}

    return {name: restarted(own) if "left" in own["map"] else own for name, own in large.items()}


def crossover_in(results: Results, piece: str, line: str) -> Estimate:
    """Of that scaled flow. The errors of its factors count, and those of its own two dipoles."""
    if not (scales := _scales_to_mpc(results, piece)):
        return missing(NOT_RUN)
    used = [
        mean(results, own, key) for own in (piece, SMALL_FLOWS) for key in ("speed", "body_rate")
    ]
    used += [estimate(results[piece], key) for key in ("force_dipole", "rotlet_dipole")]
    ratio, share = (
        scales["swirl"] / scales["axial"],
        [(e.error or 0) / (e.value or 1) for e in used],
    )
    return laws.crossover(results[piece], line, Estimate(ratio, ratio * math.hypot(*share)))
