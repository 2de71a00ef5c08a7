"""The table of predictions beside experiments, from whichever pieces have results."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from peritrich.io.summary import with_error
from peritrich.io.tables import Table
from peritrich.measurements.behaviour.pieces import (
    FLAGELLA,
    JOINS,
    LATE_CURLY_TORQUE,
    OTHER_SPECIES,
    VARIANTS,
)

Tables = dict[str, Table]
Results = dict[str, Tables]  # by piece
Row = tuple[
    str, str, Callable[[Tables], str], str
]  # the title, its piece, the text, the experiment

STAYS_BELOW = 3.0  # in µm, through the second half of its run
_NOT_RUN = "not yet run"
_SEQUENCES_SHOWN = 4
# docs/ecoli.md has the sources.
_PUBLISHED_SPEEDS = {
    "ecoli": "20 to 29 µm/s",
    "subtilis": "23 to 30 µm/s",
    "typhimurium": "27 to 29 µm/s",
    "sphaeroides": "19 to 30 µm/s",
}
_CRITERIA = {
    "track": "Tumbles by the track, as Berg and Brown scored them",
    "bundle": "Tumbles by a stall or an open bundle",
    "motors": "Spells with any motor in reverse",
}


def finished(tables: Tables) -> Table:
    return [cell for cell in tables["cells"] if cell["status"] == "finished"]


def pooled(results: Results) -> Results:
    """A piece that only adds cells to another becomes part of it."""
    whole: Results = {}
    for piece, tables in results.items():
        own = whole.setdefault(JOINS.get(piece, piece), {})
        own |= {name: own.get(name, []) + rows for name, rows in tables.items()}
    return whole


def table_rows(results: Results) -> list[list[str]]:
    lacking = {joined: piece for piece, joined in JOINS.items() if piece not in results}
    results = pooled(results)
    rows = [["Prediction", "Model", "Experiment", "Piece"]]
    for title, piece, text, experiment in _rows():
        model = _NOT_RUN
        if piece in results:
            cells = finished(results[piece])
            states = Counter(cell["status"] for cell in results[piece]["cells"])
            model = text(results[piece] | {"cells": cells}) if cells else "none"
            for state, words in (("failed", "failed"), ("waiting", _NOT_RUN)):
                if states[state]:
                    model += f"; {states[state]} of {states.total()} cells {words}"
            if piece in lacking:
                model += f"; the cells of `{lacking[piece]}` {_NOT_RUN}"
        rows.append([title, model, experiment, piece])
    return rows


def as_markdown(rows: list[list[str]]) -> str:
    header, *body = rows
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *body))


def _rows() -> Iterator[Row]:
    yield "Speed", "runs", partial(_of_cells, "speed", " µm/s"), "20 to 29 µm/s"
    yield "Bundle's rate", "runs", partial(_of_cells, "bundle_rate", " Hz", as_=abs), "131 Hz"
    yield "Body's rate", "runs", partial(_of_cells, "body_rate", " Hz", as_=abs), "23 Hz"
    yield "Motor's torque", "runs", partial(_of_cells, "torque", " pN nm"), "440 to 830 pN nm"
    yield "Wobble", "runs", partial(_of_cells, "wobble_angle", "°", as_=_acute), ""
    yield "Cells whose flagella all bundle", "runs", _bundled, ""
    yield "Force dipole", "runs", partial(_of_cells, "dipole", " pN µm"), "0.8 pN µm"
    for criterion, title in _CRITERIA.items():
        seen = "57° to 68°, 0.14 s" if criterion == "track" else ""
        yield title, "tumbles", partial(_turns, criterion, None), seen
    for count in (1, 2, 3, 4):
        title = f"Spells in which {count} of the 4 motors reverse"
        seen = "more motors, larger turns" if count == 1 else ""
        yield title, "tumbles", partial(_turns, "motors", count), seen
    yield "Forms in a reversal", "tumbles", _sequences, "normal, semicoiled, curly, normal"
    for piece, place, seen in (
        ("floor", "At a no-slip floor", "clockwise, 8 µm and more"),
        ("free-surface", "At a free surface", "anticlockwise"),
    ):
        yield f"{place}: cells that stay", piece, _staying, ""
        yield f"{place}: their circles", piece, _circles, seen
    for count in sorted((*FLAGELLA, 4)):
        title = f"Speed with {count} flagell{'um' if count == 1 else 'a'}"
        piece, seen = f"flagella-{count}", "levels off at about 5" if count == 1 else ""
        yield (
            title,
            piece if count in FLAGELLA else "runs",
            partial(_of_cells, "speed", " µm/s"),
            seen,
        )
    for piece, changes in VARIANTS.items():
        ((key, value),) = changes.get("filament", changes).items()
        yield f"With `{key}` = {value}", piece, _swimming, ""
        yield "Its spells in reverse", f"tumbles-{piece}", partial(_turns, "motors", None), ""
        yield "Its tumbles by the track", f"tumbles-{piece}", partial(_turns, "track", None), ""
    late, title = "tumbles-late-curly", f"With the curly form at {LATE_CURLY_TORQUE}"
    yield f"{title}: spells in reverse", late, partial(_turns, "motors", None), ""
    yield "Its tumbles by the track", late, partial(_turns, "track", None), ""
    yield "Its forms in a reversal", late, _sequences, ""
    together, title = "tumbles-together", "With all motors in reverse together for 0.14 s"
    yield f"{title}: spells", together, partial(_turns, "motors", None), ""
    yield "Its tumbles by the track", together, partial(_turns, "track", None), ""
    yield "The first cell", "runs", lambda own: _swimming({"cells": own["cells"][:1]}), ""
    yield "The first cell, with thick filaments", "thick", _swimming, ""
    yield "The first cell, in the MPC fluid", "mpc", _swimming, ""
    for name in OTHER_SPECIES:
        yield f"Speed of `{name}`", name, _swimming, _PUBLISHED_SPEEDS.get(name, "")


def _acute(degrees: float) -> float:
    """A body is the same from both ends. Older results go up to 180°."""
    return min(degrees, 180 - degrees)


def _mean(values: list[float]) -> tuple[float, float]:
    return statistics.fmean(values), statistics.stdev(values) / math.sqrt(len(values))


def _of_cells(key: str, unit: str, tables: Tables, as_: Callable[[float], float] = float) -> str:
    """The error is from the scatter between cells. A single cell has its own."""
    known = [cell for cell in tables["cells"] if cell.get(key) is not None]
    if not known:
        return "none"
    values = [as_(cell[key]) for cell in known]
    mean = _mean(values) if len(known) > 1 else (values[0], known[0].get(f"{key}_error") or 0)
    some = f" (from {len(known)} cells)" if len(known) < len(tables["cells"]) else ""
    return f"{with_error(*mean)}{unit}{some}"


def _swimming(tables: Tables) -> str:
    speed = _of_cells("speed", " µm/s", tables)
    bundle, body = (_of_cells(f"{part}_rate", " Hz", tables, abs) for part in ("bundle", "body"))
    text = f"{speed}, flagella {bundle}, body {body}"
    if len(cells := tables["cells"]) > 1:
        return f"{text}; {_bundled(tables)} bundle"
    return text + "; not in one bundle" * (not cells[0]["bundled"])


def _bundled(tables: Tables) -> str:
    return f"{sum(cell['bundled'] for cell in tables['cells'])} of {len(tables['cells'])}"


def _turns(criterion: str, motors: int | None, tables: Tables) -> str:
    turns = [turn for turn in tables.get("turns", ()) if turn["criterion"] == criterion]
    turns = [turn for turn in turns if motors in (None, turn["motors"])]
    if len(turns) < 2:
        return "only 1" if turns else "none"
    angle, duration = (with_error(*_mean([t[key] for t in turns])) for key in ("angle", "duration"))
    text = f"{len(turns)}, of {angle}° and {duration} s"
    if criterion == "motors" and all("speed" in turn for turn in turns):  # older results lack it
        text += f", at {with_error(*_mean([turn['speed'] for turn in turns]))} µm/s"
    return text


def _sequences(tables: Tables) -> str:
    counts = Counter(reversal["forms"] for reversal in tables.get("reversals", ()))
    shown = counts.most_common(_SEQUENCES_SHOWN)
    others = counts.total() - sum(count for _, count in shown)
    return "; ".join(
        [*(f"{n} × {forms}" for forms, n in shown), *[f"{others} others"] * bool(others)]
    )


def _at_the_surface(tables: Tables) -> Tables:
    return {"cells": [cell for cell in tables["cells"] if cell["highest"] < STAYS_BELOW]}


def _staying(tables: Tables) -> str:
    own = _at_the_surface(tables)
    count = f"{len(own['cells'])} of {len(tables['cells'])}"
    height, tilt = _of_cells("height", " µm", own), _of_cells("tilt", "°", own)
    return f"{count}, at a height of {height} and a tilt of {tilt}" if own["cells"] else count


def _circles(tables: Tables) -> str:
    cells = [cell for cell in _at_the_surface(tables)["cells"] if cell["curvature"]]
    if not cells:
        return "none"
    clockwise = sum(cell["curvature"] < 0 for cell in cells)
    radii = sorted(1 / abs(cell["curvature"]) for cell in cells)
    most, sense = max((clockwise, "clockwise"), (len(cells) - clockwise, "anticlockwise"))
    return (
        f"{most} of {len(cells)} {sense}, with radii of {radii[0]:.0f} to {radii[-1]:.0f} µm"
        f" and a curvature of {_of_cells('curvature', ' /µm', {'cells': cells})}"
    )
