"""A cell's swim in *legs*, for a piece that cannot keep its checkpoint or outgrows its box.

``NAME.legs.json`` holds each leg's course and last shape. The next leg is a new run from that
shape, in a fresh fluid, and the piece's results come from all legs together. The shape is exact,
since a bundle of eight can part if a root is lifted out of the body's mesh.
"""

import json
import math
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from peritrich.errors import CheckpointError
from peritrich.io import folder as folders
from peritrich.io.checkpoints import checkpoints_in, steps_made
from peritrich.io.config import Config, load_config
from peritrich.paper import cells, swims
from peritrich.paper.catalogue import Piece, Results, seed_for
from peritrich.paper.cells import Keys
from peritrich.paper.stored import made_by, write_compactly
from peritrich.paper.swims import Columns, Swim
from peritrich.plots.poses import Pose
from peritrich.runs.driver import Watch
from peritrich.runs.results import Run

if TYPE_CHECKING:
    from peritrich.simulation.loop import Simulation

CRAMPED = "the cell neared its periodic images"

_FORMAT = 2  # the shapes of format 1 have no particles, and are read alike
_DECIMALS = 3  # far below the thermal noise of one row
_LEAST_GAP = 16.0  # a loose flagellum can swing half of that between two frames
_WIDENING = 24  # of each edge, since a cell that turns may near any of its images


class Leg(NamedTuple):
    made: Keys  # the run's box, seed and steps
    swim: Swim
    shape: Keys


def file_of(folder: Path, name: str) -> Path:
    return folder / f"{name}.legs.json"


def run_name(number: int) -> str:
    """Within its piece. The first leg is the piece's ordinary run."""
    return f"leg-{number}" if number > 1 else ""


def read_legs(folder: Path, name: str) -> list[Leg]:
    if not (path := file_of(folder, name)).exists():
        return []
    try:
        stored = json.loads(path.read_bytes())
        if (written := stored["format"]) in (1, _FORMAT):
            return [_leg_from(**own) for own in stored["legs"]]
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise CheckpointError(
            f"{path} does not hold the legs of a swim ({error!r}). Move it away, and run the "
            f"piece {name} again."
        ) from None
    folders.check_format(path, written, _FORMAT)
    return []


def closed_legs(folder: Path, name: str) -> list[Leg]:
    """Those that cannot go on. The last can, if its checkpoint is here and no later one began."""
    if not (legs := read_legs(folder, name)):
        return legs
    last, following = (run_folder(folder, name, run_name(len(legs) + n)) for n in (0, 1))
    is_here = checkpoints_in(last) and steps_made(last) >= legs[-1].made["steps"]
    return legs[:-1] if is_here and not (following / folders.RECORD).exists() else legs


def run_folder(folder: Path, name: str, run: str) -> Path:
    return folder / "runs" / "-".join(filter(None, (name, run)))


def keep(folder: Path, name: str, earlier: list[Leg], run: Run) -> bool:
    """Store a stopped run as the next leg, unless it is too short to count."""
    if not run.series or run.series[0]["time"][-1] <= swims.RESTART:
        return False
    made = made_by(run) | {"steps": run.summary["run"]["step"]}
    legs = [*earlier, Leg(made, swims.swim_of(run), cells.last_shape(run, exact=True))]
    write_compactly(file_of(folder, name), {"format": _FORMAT, "legs": [*map(_stored, legs)]})
    return True


def watch_for_images(config: Config) -> Watch | None:
    """Ends a leg at the first frame of its trajectory in which the cell needs a wider box."""
    if (box := config.box) is None:
        return None

    def reason(simulation: "Simulation") -> str | None:
        last_row = simulation.step - simulation.step % config.output.series_every
        if last_row * config.interval <= swims.RESTART:  # too short to be kept
            return None
        (cell,) = simulation.snapshot(fluid=False).swimmers
        gap = swims.image_gap_of(Pose(cell.body, tuple(cell.flagella)), box)
        return CRAMPED if gap < _LEAST_GAP else None

    return Watch(config.output.trajectory_every, reason)


def _box_after(leg: Leg) -> list[int] | None:
    # The gaps are rounded, so the one that ended a leg may be stored as the limit itself.
    is_cramped = leg.swim.image_gap is not None and leg.swim.image_gap <= _LEAST_GAP
    return leg.made["box"] and [edge + _WIDENING * is_cramped for edge in leg.made["box"]]


def whole_swim(legs: list[Leg]) -> Swim:
    return reduce(swims.joined, (leg.swim for leg in legs))


def time_of(legs: list[Leg]) -> float:
    return whole_swim(legs).duration if legs else 0.0


def continued(piece: Piece, legs: list[Leg]) -> Piece:
    """The piece that makes the next leg, and counts these in."""
    if not legs:
        return piece
    earlier, name = whole_swim(legs), run_name(len(legs) + 1)

    def plan(seed: int, results: Results) -> dict[str, Keys]:
        (keys,) = piece.plan(seed, results).values()
        whole = load_config(keys)
        left = max(whole.steps * whole.interval - earlier.duration, swims.RESTART)
        changes = {
            "swimmers": [{"start_from": legs[-1].shape}],
            "box": _box_after(legs[-1]),
            "steps": math.ceil((swims.RESTART + left) / whole.interval),
            "seed": seed_for(seed, f"{piece.name}-{name}"),
        }
        return {name: cells.with_room(keys | changes)}

    return replace(
        piece,
        plan=plan,
        reduce=partial(cells.with_shape, earlier=earlier),
        longer=partial(cells.steps_for_own_length, earlier=earlier),
        replanned=("box",),
    )


def _stored(leg: Leg) -> Keys:
    def lists(columns: Columns) -> Keys:
        """JSON has no NaN, which is a single flagellum's bundle width."""
        rounded = {key: column.round(_DECIMALS).tolist() for key, column in columns.items()}
        return {key: [None if math.isnan(x) else x for x in own] for key, own in rounded.items()}

    swim = leg.swim._asdict() | {"series": lists(leg.swim.series), "sizes": lists(leg.swim.sizes)}
    del swim["joints"]  # a single leg has none
    return leg._asdict() | {"swim": swim}


def _leg_from(made: Keys, swim: Keys, shape: Keys) -> Leg:
    tables: Keys = {
        table: {key: np.array(column, float) for key, column in swim[table].items()}
        for table in ("series", "sizes")
    }
    return Leg(made, Swim(**swim | tables), shape)
