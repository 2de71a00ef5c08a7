"""Each number in the paper beside ours in both fluids, with a verdict."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from peritrich.analysis.estimate import Estimate, missing, quotient
from peritrich.analysis.fits import misses_its_data, slope_through_origin
from peritrich.model.swimmer import Flagellum
from peritrich.paper import laws, published
from peritrich.paper.catalogue import KINDS, TORQUES, Results
from peritrich.paper.cells import Keys
from peritrich.paper.comparison import Rows, shown
from peritrich.paper.published import MICRON, UNITS
from peritrich.paper.scaling import SMALL_FLOWS, crossover_in
from peritrich.paper.stored import NOT_RUN, estimate, mean, pooled_friction

TITLE = "The paper's numbers"
LEGEND = (
    "Errors are standard errors. A verdict sets the MPC fluid, which is the paper's, against the "
    "paper: they agree if they differ by at most two standard errors. A published number without "
    "an error counts with that of its rounding. A † marks a fit that misses its data. "
    "The Stokes fluid has the filament's radius 0.75, as the MPC fluid feels it, and in rows with "
    "a ‡ the stated 0.12."
)
FRAMES = {"bundle_rate": "in the lab", "motor_rate": "against the body"}  # of the flagella's rate

_NONE = missing("")
_RADIUS = Flagellum().radius


class Claim(NamedTuple):
    """``cause`` is given only where a measurement has shown it."""

    name: str
    paper: str
    stokes: Estimate
    mpc: Estimate
    cause: str = ""


def table(results: Results) -> Rows:
    rows = [["quantity", "paper", "Stokes fluid", "MPC fluid", "verdict"]]
    for group in (_fluid, _friction, _swimming, _flow):
        for claim in group(results):
            rows.append([*claim[:2], text(claim.stokes), text(claim.mpc), verdict(claim)])
    return rows


def text(ours: Estimate) -> str:
    return shown(ours) if ours.value is not None else ours.reason or ""


def verdict(claim: Claim) -> str:
    ours, whose = (claim.stokes, " (Stokes fluid)") if claim.mpc is _NONE else (claim.mpc, "")
    if ours.value is None or ours.error is None:
        return ours.reason or NOT_RUN
    value, _, error = claim.paper.partition(" ± ")
    rounding = 10.0 ** int(Decimal(value).as_tuple().exponent) / math.sqrt(12)
    if abs(ours.value - float(value)) <= 2 * math.hypot(ours.error, float(error or rounding)):
        if ours.error > abs(float(value)) / 3:
            return f"agrees, but only within a large error{whose}"
        if misses_its_data(ours):
            return f"agrees, but our points scatter beyond their errors{whose}"
        return f"agrees{whose}"
    return f"differs: {claim.cause}{whose}" if claim.cause else f"differs, cause unknown{whose}"


def _fluid(results: Results) -> Iterator[Claim]:
    ours = estimate(results.get("viscosity"), "viscosity")
    yield Claim("viscosity", published.VISCOSITY, _NONE, ours)


def friction_in(results: Results, box: str) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
    """In the Stokes fluid, with the solver's factor for the periodic box, and in the MPC fluid."""
    stokes, mpc = {}, {}
    for key in published.FRICTION:
        part, own = key.split("_", 1)
        pooled = pooled_friction(results, part, box)
        mpc[key] = pooled.results[own][0] if pooled else missing(NOT_RUN)
        stokes[key] = missing(NOT_RUN)
        if "solver" in results:
            solved, kind = results["solver"][part], own.split("_")[0]
            factor = solved[box][kind] / solved["unbounded"][kind]
            stokes[key] = estimate(results.get(f"stokes-{part}"), own).scaled(factor)
    return stokes, mpc


def _friction(results: Results) -> Iterator[Claim]:
    for column, box in enumerate(published.BOXES):
        fluids = friction_in(results, box)
        for key, values in published.FRICTION.items():
            # The text has every coefficient in the larger box, and in the smaller only this one.
            if values[column] and (column or key == "body_translational"):
                name = f"{box}³: {key.replace('_', ' ')}"
                yield Claim(name, values[column], fluids[0][key], fluids[1][key])
        for key, (power, *values) in published.TABLE_1.items():  # type: ignore[assignment]
            stokes, mpc = (
                quotient(own[key], own["body_translational"]).scaled(MICRON**-power)
                for own in fluids
            )
            name = f"{box}³: {key.replace('_', ' ')} / body's drag{UNITS[power]}"
            yield Claim(name, values[column], stokes, mpc)
    for (above, below), (power, value, _) in published.TABLE_2.items():
        scale = MICRON**-power * (-1 if "coupling" in (above, below) else 1)
        stokes, mpc = (
            quotient(own[f"flagellum_{above}"], own[f"flagellum_{below}"]).scaled(scale)
            for own in fluids
        )
        yield Claim(f"120³: flagellum {above} / {below}{UNITS[power]}", value, stokes, mpc)
    stokes, mpc = map(_ratio_from_friction, fluids)
    yield Claim("120³: v / ωR from friction", published.SPEED_RATIO_FROM_FRICTION, stokes, mpc)


def _ratio_from_friction(own: dict[str, Estimate]) -> Estimate:
    body, helix = own["body_translational"], own["flagellum_translational"]
    if not (body.value and body.error and helix.value and helix.error):
        return missing(NOT_RUN)
    drag = Estimate(body.value + helix.value, math.hypot(body.error, helix.error))
    return quotient(own["flagellum_coupling"], drag).scaled(-1 / _RADIUS)


def cells_in(results: Results, fluid: str) -> dict[tuple[str, int], Keys | None]:
    """Those of Fig. 3 by kind and torque. ``fluid`` is "mpc", or the Stokes "thin" or "thick"."""
    return {
        (kind, torque): results.get(f"mpc-{kind}-{torque}")
        if fluid == "mpc"
        else results.get(f"stokes-{kind}", {}).get(f"{fluid}-{torque}")
        for kind in KINDS
        for torque in TORQUES
    }


def fitted_cells(results: Results, fluid: str, kind: str | None = None) -> list[Keys]:
    """Those that have one flagellum or a lasting bundle. By default they are of any kind."""
    cells = cells_in(results, fluid).items()
    return [own for (name, _), own in cells if own and own["bundled"] and kind in (None, name)]


def speed_ratio(cells: list[Keys], rate: str) -> Estimate:
    if not (cells := [own for own in cells if own["speed"] and own[rate]]):
        return missing(NOT_RUN)
    (speeds, errors), (rates, rate_errors) = (
        zip(*(own[key] for own in cells), strict=True) for key in ("speed", rate)
    )
    return slope_through_origin(rates, speeds, errors, rate_errors).scaled(-1 / _RADIUS)


def _swimming(results: Results) -> Iterator[Claim]:
    for key, frame in FRAMES.items():
        stokes, mpc = (speed_ratio(fitted_cells(results, own), key) for own in ("thick", "mpc"))
        yield Claim(f"Fig. 3: v / ωR, with ω {frame}", published.SPEED_RATIO, stokes, mpc)
    for kind, value in published.RATES.items():
        fluid = "thin" if kind == "symmetric" else "thick"
        cells = cells_in(results, fluid)[kind, 500], results.get(f"mpc-{kind}-500")
        for key, frame in FRAMES.items():
            stokes, mpc = (estimate(own, key).scaled(-1) for own in cells)
            name = f"{kind} at torque 500: rate {frame}" + " ‡" * (fluid == "thin")
            yield Claim(name, value, stokes, mpc)


def _flow(results: Results) -> Iterator[Claim]:
    found = results.get("stokes-flow")

    def claim(name: str, paper: str, key: str, scale: float = 1.0, cause: str = "") -> Claim:
        stokes, mpc = estimate(found, key), mean(results, SMALL_FLOWS, key)
        return Claim(f"flow cell ‡: {name}", paper, stokes.scaled(scale), mpc.scaled(scale), cause)

    paper = {key: value for key, (_, value) in published.FLOW.items()}
    yield claim("length (µm)", published.LENGTH, "length", 1 / MICRON)
    cause = "it chose the ring, and rings lie 0.05 µm apart"
    yield claim("body to bundle (µm)", published.SEPARATION, "separation", 1 / MICRON, cause)
    yield claim("speed", paper["speed"], "speed")
    for key, frame in FRAMES.items():
        yield claim(f"rate {frame}", paper["bundle_rate"], key)
    yield claim("force, fitted", paper["force"], "force")
    yield claim("force dipole, from moments", paper["force_dipole"], "force_dipole")
    cause = "the paper's rotlet has another normalisation"
    yield claim("rotlets' torque, fitted", paper["torque"], "fitted_torque", cause=cause)
    yield claim("rotlet dipole, from moments", paper["rotlet_dipole"], "rotlet_dipole", cause=cause)

    steep, crossing = missing(NOT_RUN), crossover_in(results, "stokes-flow", "body")
    if found:
        steep = laws.exponent(found, "periodic", "ahead", *published.STEEP_RANGE)
    name = "250³ ‡: exponent ahead, {} to {} body lengths".format(*published.STEEP_RANGE)
    yield Claim(name, published.STEEP_EXPONENT, steep, _NONE)
    yield Claim(
        "250³ ‡: swirl dominates up to (body lengths)", published.CROSSOVER, crossing, _NONE
    )
