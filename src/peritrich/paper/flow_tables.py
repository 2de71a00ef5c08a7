"""The tables on the flow round the paper's cell, from the pieces that have been run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from peritrich.analysis.estimate import Estimate, missing, quotient
from peritrich.analysis.flow import COMPONENTS
from peritrich.io.tables import Table
from peritrich.paper import laws, published
from peritrich.paper.catalogue import Results
from peritrich.paper.comparison import Rows
from peritrich.paper.scaling import (
    QUIET_FLOWS,
    SMALL_FLOWS,
    crossover_in,
    large_flows,
    near_shells,
    small_shells,
)
from peritrich.paper.stored import NOT_RUN, estimate, mean, numbered, pooled_shells
from peritrich.paper.verdicts import text


def tables(results: Results) -> dict[str, Rows]:
    small, large = pooled_shells(results, SMALL_FLOWS), pooled_shells(large_flows(results), "*")
    return {
        "The replayed stroke": _stroke(results),
        "The dipoles": _dipoles(results),
        "How the flow decays": _decay(results),
        "The two flows point by point": _point_by_point(small, partial(small_shells, results)),
        "The near flow in 250³ point by point": _point_by_point(
            large, partial(near_shells, results)
        ),
        "The swirl in 250³ over the replay's": _swirl_ratios(
            large, near_shells(results, "flow-stroke")
        ),
        "Where the swirl stops dominating": _crossovers(results),
        "What the paper's crossover implies": _implied(),
    }


def _stroke(results: Results) -> Rows:
    rows = [["quantity", "MPC fluid", "replayed in that box", "replayed without bounds"]]
    free = results.get("flow-stroke")
    for key in ("speed", "body_rate", "force_dipole", "rotlet_dipole"):
        replayed = (estimate(own, key) for own in (free and free["in_box"], free))
        rows.append(
            [key.replace("_", " "), *map(text, (mean(results, SMALL_FLOWS, key), *replayed))]
        )
    return rows


def _dipoles(results: Results) -> Rows:
    def column(pattern: str) -> list[Estimate]:
        keys = ("force", "fitted_torque", "force_dipole", "rotlet_dipole", "speed", "body_rate")
        force, torque, pushing, twisting, speed, rate = (mean(results, pattern, k) for k in keys)
        large = [missing("")] * 2
        if pattern in QUIET_FLOWS:
            large = [estimate(results.get(pattern), f"{key}_250") for key in keys[:2]]
        separation = mean(results, pattern, "separation").value or 1
        by_force, by_torque = (own.scaled(1 / separation) for own in (pushing, twisting))
        return [
            *(force, large[0], by_force, quotient(by_force, speed)),
            *(torque, large[1], by_torque, quotient(by_torque, rate)),
        ]

    names = []
    for name, motion in (("force", "speed"), ("torque", "body's rate")):
        names += [f"{name}, {how}" for how in ("fitted", "fitted in 250³", "from moments")]
        names.append(f"the same / {motion}")
    paper = ["", published.FLOW["force"][1], "", published.FRICTION["body_translational"][1]]
    paper += ["", published.FLOW["torque"][1], "", ""]
    ours = (map(text, column(pattern)) for pattern in (*QUIET_FLOWS, SMALL_FLOWS))
    header = ["quantity", "paper", *QUIET_FLOWS.values(), "MPC fluid"]
    return [header, *map(list, zip(names, paper, *ours, strict=True))]


def _decay(results: Results) -> Rows:
    rows = [["body lengths", "ahead", "behind", "ahead, 250³", "behind, 250³"]]
    if not (found := results.get("stokes-flow")):
        return [*rows, [NOT_RUN, "", "", "", ""]]
    for first, last in (published.STEEP_RANGE, (2, 3), (3, 5), (5, 10), (20, 40)):
        row = [f"{first} to {last}"]
        for space in ("unbounded", "periodic"):
            for line in ("ahead", "behind"):
                # Within two body lengths of its centre, the line behind runs through the bundle.
                outside = (line == "ahead" or first >= 2) and (space == "unbounded" or last <= 3)
                own = laws.exponent(found, space, line, first, last) if outside else missing("")
                row.append(text(own))
        rows.append(row)
    return rows


def _point_by_point(measured: Table, shells_of: Callable[[str], Table]) -> Rows:
    counted = ["shells", "above the noise", "within 2 errors", "mean squared miss"]
    rows = [["flow", "component", *counted]]
    mpc = numbered(measured)
    for piece, name in QUIET_FLOWS.items():
        if not (mpc and (quiet := numbered(shells_of(piece)))):
            rows.append([name, NOT_RUN, *[""] * len(counted)])
            continue
        for component in COMPONENTS:
            shared = [key for key in mpc if key in quiet and key[1] == component]
            ours, errors, theirs = (
                np.array([shells[key][column] for key in shared])
                for shells, column in (
                    (mpc, "velocity"),
                    (mpc, "velocity_error"),
                    (quiet, "velocity"),
                )
            )
            misses = (ours - theirs) / errors
            counts: list[Any] = [len(shared), sum(abs(ours) > 2 * errors), sum(abs(misses) <= 2)]
            rows.append([name, component, *map(str, counts), f"{np.mean(misses**2):.1f}"])
    return rows


def _swirl_ratios(measured: Table, replayed: Table) -> Rows:
    rows = [["round the", "distance (a)", "MPC fluid / replay"]]
    quiet = numbered(replayed)
    for key, own in numbered(measured).items():
        if own["component"] == "swirl" and key in quiet:
            swirl = Estimate(own["velocity"], own["velocity_error"])
            ratio = swirl.scaled(1 / quiet[key]["velocity"])
            rows.append([own["line"], f"{own['distance']:.1f}", text(ratio)])
    return rows if len(rows) > 1 else [*rows, [NOT_RUN, "", ""]]


def _crossovers(results: Results) -> Rows:
    rows = [["flow", "round the body", "round the bundle"]]
    for piece, name in QUIET_FLOWS.items():
        found = (crossover_in(results, piece, line) for line in ("body", "bundle"))
        rows.append([name, *map(text, found)])
    return rows


def _implied() -> Rows:
    rows = [["the swirl dominates up to (body lengths)", "torque that this takes", "over 80"]]
    for distance in (0.5, 1.5, 2.0, 2.5):
        torque = laws.torque_for_crossover(distance)
        share = torque / float(published.FLOW["torque"][1])
        rows.append([f"{distance:g}", f"{torque:.0f}", f"{share:.1f}"])
    return rows
