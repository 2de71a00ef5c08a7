"""The tables behind the verdicts, from the pieces that have been run."""

from functools import partial

from peritrich.analysis.estimate import Estimate, missing, quotient
from peritrich.measurements.measurement import Findings
from peritrich.model.fluid import Fluid
from peritrich.model.swimmer import Flagellum
from peritrich.paper import flow_tables, inertia, published
from peritrich.paper.catalogue import EIGHTS, KINDS, LITERAL_KINDS, Results
from peritrich.paper.cells import Keys, touched_its_image
from peritrich.paper.comparison import Rows
from peritrich.paper.parts import TURNING_TORQUE
from peritrich.paper.stored import NOT_RUN, edges_of, estimate, pooled_friction
from peritrich.paper.verdicts import FRAMES, cells_in, fitted_cells, speed_ratio, text

_RATES = {key: f"rate {frame}" for key, frame in FRAMES.items()}
_MOTION = {"speed": "speed"} | _RATES
_HELIX_BOXES = {"narrow": "narrow", "80": "80³", "120": "120³"}
_INERTIA = {
    "rotational": "Rotational friction without inertia",
    "coupling": "Coupling without inertia",
}
FLUIDS = {"mpc": "MPC", "thick": "Stokes, thick", "thin": "Stokes, thin"}


def tables(results: Results) -> dict[str, Rows]:
    helices = {box: pooled_friction(results, "flagellum", box) for box in _HELIX_BOXES}
    return {
        "The ring's place": _rings(results),
        "Cells in the Stokes fluid": _cells(results, "thick", "thin"),
        "Cells in the MPC fluid": _cells(results, "mpc"),
        "Across the joints of legs": _joints(results),
        "Eight flagella from two starts": _eights(results),
        "v / ωR of each cell": _ratios(results),
        "The two readings of the filament": _readings(results),
        "Turning the flagellum in four ways": _turning(results),
        **_inertia(helices),
        "The parts in narrow boxes": _parts(results, helices["narrow"]),
        "Slipping beads": _beads(results, helices),
    } | flow_tables.tables(results)


def _each(found: Keys | None, *keys: str) -> list[str]:
    return [text(estimate(found, key)) for key in keys]


def _bundling(found: Keys) -> str:
    if found["mean_width"] is None:
        return ""
    if found.get("opened"):
        return "tight, then opens"
    kind = "tight" if found["bundled"] else "apart" if found["gathered_at"] is None else "loose"
    return f"{kind}, {found['mean_width']:.1f}"


def _rings(results: Results) -> Rows:
    header = ["ring", "gathered at (t₀)", "bundle, width", "length", "body to bundle"]
    rows = [[*header, *_MOTION.values()]]
    for own in results.get("rings", {}).values():
        when = "never" if own["gathered_at"] is None else f"{own['gathered_at']:.0f}"
        sizes = (f"{own[key][0]:.1f}" for key in ("length", "separation"))
        rows.append([f"{own['ring']:g}", when, _bundling(own), *sizes, *_each(own, *_MOTION)])
    return rows


def _cells(results: Results, *fluids: str) -> Rows:
    rows = [["cell", "torque", "bundle, width", "wobble", "lengths swum", *_MOTION.values()]]
    waiting: dict[str, list[str]] = {}
    for fluid in fluids:
        for (kind, torque), own in cells_in(results, fluid).items():
            name = kind if fluid == "mpc" else f"{kind}, {fluid}"
            if own:
                wobble = f"{own['wobble_angle'][0]:.2f}" if own["wobble_angle"] else "drifts"
                swum = f"{own['swum'] / own['length'][0]:.2f}"
                swum += f", in {own['legs']} legs" if own.get("legs", 1) > 1 else ""
                swum += ", touched its image" * touched_its_image(own)
                rows.append(
                    [name, str(torque), _bundling(own), wobble, swum, *_each(own, *_MOTION)]
                )
                rows += [[name, str(torque), *row] for row in _beside_opening(own)]
            elif fluid == "mpc" or (fluid == "thin" and f"stokes-{kind}" not in results):
                waiting.setdefault(name, []).append(str(torque))
    return rows + [[name, ", ".join(own), NOT_RUN, *[""] * 5] for name, own in waiting.items()]


def _beside_opening(found: Keys) -> Rows:
    if not (opened := found.get("opened")):
        return []
    rows = []
    for side in ("before", "after"):
        own = opened[side]
        state = f"{side} {opened['time']:.0f} t₀, {own['mean_width']:.1f}"
        rows.append([state, "", f"{own['swum'] / found['length'][0]:.2f}", *_each(own, *_MOTION)])
    return rows


def _joints(results: Results) -> Rows:
    rows = [["cell", "torque", "joint at (t₀)", *(f"{name}, ratio" for name in _MOTION.values())]]
    for (kind, torque), own in cells_in(results, "mpc").items():
        for joint in (own or {}).get("joints", []):
            after, before = (partial(estimate, joint[side]) for side in ("after", "before"))
            ratios = (quotient(after(key), before(key)) for key in _MOTION)
            shown = ("lost in noise" if ratio.value is None else text(ratio) for ratio in ratios)
            rows.append([kind, str(torque), f"{joint['time']:.0f}", *shown])
    return rows + [["no swim has a joint", *[""] * 5]] * (len(rows) == 1)


def _eights(results: Results) -> Rows:
    header = ["cell", "started from", "time (t₀)", "bundle, width", "nearest image"]
    rows = [[*header, "depth in the body", *_MOTION.values()]]
    for kind in EIGHTS:
        for start, name in (("bundle", f"loose-{kind}"), ("stiffer", f"mpc-{kind}-1000")):
            if own := results.get(name):
                time, gaps = own["averaged_over"][1], (own["image_gap"], own.get("deepest", ""))
                found = [f"{time:.0f}", _bundling(own), *map(str, gaps), *_each(own, *_MOTION)]
                # A file without this key was made when every run began in the Stokes fluid.
                rows.append([kind, own.get("started_from", f"bundle-{kind}"), *found])
            else:
                rows.append([kind, f"{start}-{kind}", NOT_RUN, *[""] * 6])
    return rows


def _ratios(results: Results) -> Rows:
    rows = [["fluid", "cells", "runs", *(f"ω {frame}" for frame in FRAMES.values())]]
    for fluid, name in FLUIDS.items():
        for kind in KINDS:
            if cells := fitted_cells(results, fluid, kind):
                ratios = (text(speed_ratio(cells, rate)) for rate in FRAMES)
                rows.append([name, kind, str(len(cells)), *ratios])
    return rows + [[NOT_RUN, *[""] * 4]] * (len(rows) == 1)


def _readings(results: Results) -> Rows:
    rows = [["cell", "paper", "triads", "bundle, width", *_RATES.values()]]
    for kind in LITERAL_KINDS:
        for triads, name in (("orthonormal", f"mpc-{kind}-500"), ("literal", f"literal-{kind}")):
            own = results.get(name)
            rates = (text(estimate(own, key).scaled(-1)) for key in _RATES)
            found = [_bundling(own), *rates] if own else [NOT_RUN, "", ""]
            rows.append([kind, published.RATES.get(kind, ""), triads, *found])
    return rows


def _turning(results: Results) -> Rows:
    rows = [["triads", "the torque acts on the", "torque / rate"]]
    for name, own in results.get("narrow-turning", {}).items():
        friction = quotient(Estimate(TURNING_TORQUE, 0.0), estimate(own, "rate"))
        rows.append([*name.split("-"), text(friction)])
    return rows + [[NOT_RUN, "", ""]] * (len(rows) == 1)


def _inertia(helices: dict[str, Findings | None]) -> dict[str, Rows]:
    made = {own: [["box", *inertia.header_of(own)]] for own in _INERTIA}
    for box, fit in helices.items():
        edges = edges_of("flagellum", box)
        runs = inertia.corrected(fit.tables["turned"], Flagellum(), edges, Fluid()) if fit else {}
        for own, rows in made.items():
            found = inertia.rows_of(runs[own]) if runs.get(own) else [[NOT_RUN, "", "", ""]]
            rows += [[_HELIX_BOXES[box], *row] for row in found]
    return {_INERTIA[own]: rows for own, rows in made.items()}


def _fitted(fit: Findings | None, key: str) -> Estimate:
    return fit.results[key][0] if fit else missing(NOT_RUN)


def _parts(results: Results, helix: Findings | None) -> Rows:
    body = partial(_fitted, pooled_friction(results, "body", "narrow"))
    flagellum, rod = partial(_fitted, helix), partial(estimate, results.get("narrow-rod"))
    rows = [["coefficient", "Stokes solver", "MPC fluid", "MPC / solver"]]
    for name, piece, measured, key in (
        ("body, drag", "narrow-body", body, "translational"),
        ("flagellum, drag", "narrow-flagellum", flagellum, "translational"),
        ("flagellum, coupling", "narrow-flagellum", flagellum, "coupling"),
        ("straight filament, drag along it", "narrow-rod", rod, "along"),
        ("straight filament, drag across it", "narrow-rod", rod, "across"),
    ):
        ours, solved = measured(key), results.get("solver", {}).get(piece)
        ratio = text(ours.scaled(1 / solved[key])) if solved else NOT_RUN
        rows.append([name, f"{solved[key]:.4g}" if solved else NOT_RUN, text(ours), ratio])
    return rows


def _beads(results: Results, helices: dict[str, Findings | None]) -> Rows:
    """The beads are turned between walls, as the paper's flagellum is."""
    rows = [["box", "coefficient", "paper", "slipping beads", "MPC fluid"]]
    for box, name in _HELIX_BOXES.items():
        for key in ("translational", "rotational", "coupling_pulled", "coupling_turned"):
            walls = key in ("rotational", "coupling_turned")
            predicted = results.get("beads", {}).get(box + " walls" * walls)
            shown = f"{predicted[key.split('_')[0]]:.0f}" if predicted else NOT_RUN
            paper = dict(zip(published.BOXES, published.FRICTION[f"flagellum_{key}"], strict=True))
            measured = text(_fitted(helices[box], key))
            rows.append([name, key.replace("_", " "), paper.get(box, ""), shown, measured])
    return rows
