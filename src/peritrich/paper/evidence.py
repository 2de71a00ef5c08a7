"""The tables behind the verdicts, from the pieces that have been run."""

from peritrich.analysis.estimate import Estimate, quotient
from peritrich.model.fluid import Fluid
from peritrich.model.swimmer import Flagellum
from peritrich.paper import flow_tables, inertia, published
from peritrich.paper.catalogue import LITERAL_KINDS, Results
from peritrich.paper.cells import Keys, touched_its_image
from peritrich.paper.comparison import Rows
from peritrich.paper.parts import TURNING_TORQUE
from peritrich.paper.stored import NOT_RUN, edges_of, estimate, pooled_friction
from peritrich.paper.verdicts import cells_in, speed_ratio, text

_MOTION = {
    "speed": "speed",
    "bundle_rate": "rate in the lab",
    "motor_rate": "rate against the body",
}
_HELIX_BOXES = {"narrow": "narrow", "80": "80³", "120": "120³"}
FLUIDS = {"mpc": "MPC", "thick": "Stokes, thick", "thin": "Stokes, thin"}


def tables(results: Results) -> dict[str, Rows]:
    return {
        "The ring's place": _rings(results),
        "Cells in the Stokes fluid": _cells(results, "thick", "thin"),
        "Cells in the MPC fluid": _cells(results, "mpc"),
        "v / ωR in each fluid": _ratios(results),
        "The two readings of the filament": _readings(results),
        "Turning the flagellum in four ways": _turning(results),
        "Rotational friction without inertia": _inertia(results, "rotational"),
        "Coupling without inertia": _inertia(results, "coupling"),
        "The parts in narrow boxes": _parts(results),
        "Slipping beads": _beads(results),
    } | flow_tables.tables(results)


def _each(found: Keys | None, *keys: str) -> list[str]:
    return [text(estimate(found, key)) for key in keys]


def _bundling(found: Keys) -> str:
    if found["mean_width"] is None:
        return ""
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
                swum += ", touched its image" * touched_its_image(own)
                rows.append(
                    [name, str(torque), _bundling(own), wobble, swum, *_each(own, *_MOTION)]
                )
            elif fluid == "mpc" or (fluid == "thin" and f"stokes-{kind}" not in results):
                waiting.setdefault(name, []).append(str(torque))
    return rows + [[name, ", ".join(own), NOT_RUN, *[""] * 5] for name, own in waiting.items()]


def _ratios(results: Results) -> Rows:
    rows = [["fluid", "cells with one flagellum or a tight bundle", "v / ωR"]]
    for fluid, name in FLUIDS.items():
        count = sum(bool(own and own["bundled"]) for own in cells_in(results, fluid).values())
        rows.append([name, str(count), text(speed_ratio(results, fluid))])
    return rows


def _readings(results: Results) -> Rows:
    rows = [["cell", "paper", "triads", "bundle, width", *list(_MOTION.values())[1:]]]
    for kind in LITERAL_KINDS:
        for triads, name in (("orthonormal", f"mpc-{kind}-500"), ("literal", f"literal-{kind}")):
            own = results.get(name)
            rates = (text(estimate(own, key).scaled(-1)) for key in ("bundle_rate", "motor_rate"))
            found = [_bundling(own), *rates] if own else [NOT_RUN, "", ""]
            rows.append([kind, published.RATES.get(kind, ""), triads, *found])
    return rows


def _turning(results: Results) -> Rows:
    rows = [["triads", "the torque acts on the", "torque / rate"]]
    for name, own in results.get("narrow-turning", {}).items():
        friction = quotient(Estimate(TURNING_TORQUE, 0.0), estimate(own, "rate"))
        rows.append([*name.split("-"), text(friction)])
    return rows + [[NOT_RUN, "", ""]] * (len(rows) == 1)


def _inertia(results: Results, coefficient: str) -> Rows:
    rows = [["box", *inertia.header_of(coefficient)]]
    for box, name in _HELIX_BOXES.items():
        pooled = pooled_friction(results, "flagellum", box)
        turned = pooled.tables["turned"] if pooled else []
        edges = edges_of("flagellum", box)
        runs = inertia.corrected(coefficient, turned, Flagellum(), edges, Fluid())
        found = inertia.rows_of(runs) if runs else [[NOT_RUN, "", "", ""]]
        rows += [[name, *row] for row in found]
    return rows


def _parts(results: Results) -> Rows:
    rows = [["coefficient", "Stokes solver", "MPC fluid", "MPC / solver"]]
    for name, piece, key in (
        ("body, drag", "narrow-body", "translational"),
        ("flagellum, drag", "narrow-flagellum", "translational"),
        ("flagellum, coupling", "narrow-flagellum", "coupling"),
        ("straight filament, drag along it", "narrow-rod", "along"),
        ("straight filament, drag across it", "narrow-rod", "across"),
    ):
        ours, solved = _in_narrow_box(results, piece, key), results.get("solver", {}).get(piece)
        ratio = text(ours.scaled(1 / solved[key])) if solved else NOT_RUN
        rows.append([name, f"{solved[key]:.4g}" if solved else NOT_RUN, text(ours), ratio])
    return rows


def _in_narrow_box(results: Results, piece: str, key: str) -> Estimate:
    """A friction measurement is fitted anew from its tables, as in the other boxes."""
    part = piece.removeprefix("narrow-")
    pooled = part != "rod" and pooled_friction(results, part, "narrow")
    return pooled.results[key][0] if pooled else estimate(results.get(piece), key)


def _beads(results: Results) -> Rows:
    """The beads are turned between walls, as the paper's flagellum is."""
    rows = [["box", "coefficient", "paper", "slipping beads", "MPC fluid"]]
    for column, (box, name) in enumerate(_HELIX_BOXES.items()):
        pooled = pooled_friction(results, "flagellum", box)
        for key in ("translational", "rotational", "coupling_pulled", "coupling_turned"):
            walls = key in ("rotational", "coupling_turned")
            predicted = results.get("beads", {}).get(box + " walls" * walls)
            shown = f"{predicted[key.split('_')[0]]:.0f}" if predicted else NOT_RUN
            paper = ("", *published.FRICTION[f"flagellum_{key}"])[column]
            measured = text(pooled.results[key][0]) if pooled else NOT_RUN
            rows.append([name, key.replace("_", " "), paper, shown, measured])
    return rows
