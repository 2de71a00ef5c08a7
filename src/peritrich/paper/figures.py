"""Our counterparts of the paper's figures, from the pieces that have been run."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from peritrich.io.folder import read_record
from peritrich.measurements import figures
from peritrich.model.assembly import assemble
from peritrich.model.fluid import Fluid
from peritrich.model.stage import Stage
from peritrich.model.swimmer import Bacterium
from peritrich.paper import evidence, published, scaling, stored, verdicts
from peritrich.paper.catalogue import KINDS, Results
from peritrich.paper.cells import Keys
from peritrich.paper.reproduction import FULL
from peritrich.plots.poses import Pose, pose_of
from peritrich.runs.pictures import Drawing
from peritrich.runs.results import units_in
from peritrich.units import Units

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from peritrich.plots.style import Ruler

CAPTIONS = {
    "figure-1.png": "As Fig. 1: each kind of cell at the end of a run at 4100 pN nm.",
    "figure-2.png": "As Fig. 2: the flagellum's response to a force and to a torque.",
    "figure-3.png": (
        "As Fig. 3: speed against the flagella's rate, and that rate against torque. "
        "All cells in a grey band have the same torque."
    ),
    "figure-3-body.png": "The same, with the flagella's rate taken against the body.",
    "figure-4.png": "As Fig. 4: the mean flow round the paper's cell, over its speed.",
    "figure-5.png": "As Fig. 5: how that flow decays along the axis and across it.",
    "figure-4-stroke.png": "As Fig. 4, with the MPC cell's stroke replayed in Stokes flow.",
    "figure-5-stroke.png": "As Fig. 5, with the MPC cell's stroke replayed in Stokes flow.",
    "two-flows.png": "The flow in the two fluids in the same box, shell by shell.",
    "rings.png": "How the place of four anchors on a ring changes a cell in the Stokes fluid.",
}


def drawings_in(folder: Path) -> dict[str, tuple[Drawing, Units]]:
    """Of any folder, also of the scale that is made of pieces."""
    if read_record(folder)["config"].get("scale") != FULL:
        return figures.drawings_in(folder)
    drawings = drawings_of(stored.read_results(folder))
    return {name: (draw, units_in(folder)) for name, draw in drawings.items()}


def drawings_of(results: Results) -> dict[str, Drawing]:
    """Only the figures that have any data."""
    from peritrich.plots import paper_cells

    drawings: dict[str, Drawing] = {}
    if shapes := _shapes(results):
        drawings["figure-1.png"] = partial(_gallery, shapes)
    if drawing := _friction_drawing(results):
        drawings["figure-2.png"] = drawing
    for rate, name in {"bundle_rate": "figure-3.png", "motor_rate": "figure-3-body.png"}.items():
        if drawing := _cells_drawing(results, rate):
            drawings[name] = drawing
    if rings := results.get("rings"):
        distance = float(published.SEPARATION) * published.MICRON
        drawings["rings.png"] = partial(
            paper_cells.rings_figure, cells=list(rings.values()), papers_separation=distance
        )
    return drawings | _flow_drawings(results)


def _friction_drawing(results: Results) -> Drawing | None:
    """Of the paper's box, once that has as many torques as the smaller one."""
    pooled = {box: stored.pooled_friction(results, "flagellum", box) for box in ("120", "80")}
    if not (fits := {box: own for box, own in pooled.items() if own}):
        return None
    fullest = max(fits, key=lambda box: len(fits[box].tables["turned"]))

    def draw(ruler: "Ruler") -> "Figure":
        figure = fits[fullest].figures["flagellum-friction.png"](ruler)
        figure.suptitle(f"MPC fluid, box {fullest}³")
        return figure

    return draw


def _cells_drawing(results: Results, rate: str) -> Drawing | None:
    from peritrich.plots import paper_cells

    panels = {}
    for fluid, name in evidence.FLUIDS.items():
        ratio = verdicts.speed_ratio(verdicts.fitted_cells(results, fluid), rate)
        panels[name] = paper_cells.Panel(
            verdicts.cells_in(results, fluid), ratio.value, verdicts.text(ratio)
        )
    if not any(any(panel.cells.values()) for panel in panels.values()):
        return None
    return partial(
        paper_cells.cells_figure,
        panels=panels,
        rate_key=rate,
        frame=verdicts.FRAMES[rate],
        papers_rates={kind: float(own) for kind, own in published.RATES.items()},
        papers_ratio=float(published.SPEED_RATIO),
    )


def _flow_drawings(results: Results) -> dict[str, Drawing]:
    from peritrich.plots import paper_flow

    drawings: dict[str, Drawing] = {}
    large = scaling.large_flows(results)
    shells = stored.pooled_shells(large, "*")
    speed = stored.mean(results, scaling.SMALL_FLOWS, "speed").value
    scaled, mpc = {}, None
    if speed:  # the runs in 250³ start from the first small one's shape
        maps = {
            "112 × 48 × 48": stored.pooled_map(results, scaling.SMALL_FLOWS),
            "250³": stored.pooled_map(large, "*"),
        }
        pose = _pose(stored.those(results, scaling.SMALL_FLOWS)[0]["shape"])
        mpc = {"maps": {box: own for box, own in maps.items() if own}, "pose": pose, "speed": speed}
    for (piece, name), ending in zip(scaling.QUIET_FLOWS.items(), ("", "-stroke"), strict=True):
        if not (found := results.get(piece)):
            continue
        shared: dict[str, Any] = {"stokes": found, "name": name}
        drawings[f"figure-4{ending}.png"] = partial(
            paper_flow.field_figure, **shared, pose=_pose(found["shape"]), mpc=mpc
        )
        drawings[f"figure-5{ending}.png"] = partial(
            paper_flow.decay_figure, **shared, shells=shells, speed=speed
        )
        if own := scaling.small_shells(results, piece):
            scaled[name] = own
    if scaled:
        small = stored.pooled_shells(results, scaling.SMALL_FLOWS)
        drawings["two-flows.png"] = partial(paper_flow.two_flows_figure, scaled=scaled, mpc=small)
    return drawings


def _shapes(results: Results) -> dict[str, Keys]:
    """By caption. Until a cell has swum in the MPC fluid, the Stokes fluid's stands in."""
    shapes = {}
    for kind in KINDS:
        names = [f"mpc-{kind}-1000", *["flow-small"] * (kind == "symmetric"), f"bundle-{kind}"]
        if name := next((name for name in names if name in results), None):
            fluid = "Stokes" if name == names[-1] else "MPC"
            shapes[f"{kind}, {fluid} fluid"] = results[name]["shape"]
    return shapes


def _pose(shape: Keys) -> Pose:
    """With the body's centre at the origin, and the flagella along −x."""
    assembly = assemble(Bacterium(start_from=shape), 0, 0)  # type: ignore[arg-type]
    return pose_of(assembly, assembly.positions @ assembly.upright.T)


def _gallery(shapes: dict[str, Keys], ruler: "Ruler") -> "Figure":
    from peritrich.plots.cell import gallery_figure

    stage = Stage(filament_radius=Fluid._drawn_radius)
    return gallery_figure([*map(_pose, shapes.values())], list(shapes), stage, ruler)
