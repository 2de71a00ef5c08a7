"""Swimming speed against the rate of the flagella, for a list of cells."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field

from peritrich.analysis.estimate import Estimate, missing
from peritrich.analysis.fits import slope_through_origin
from peritrich.analysis.swimming import summarise
from peritrich.errors import ParameterError
from peritrich.io.tables import Table
from peritrich.measurements.measurement import Findings, Measurement, columns
from peritrich.measurements.prediction import predict
from peritrich.model.assembly import assemble
from peritrich.model.motors import Schedule
from peritrich.model.setup import Box
from peritrich.model.stage import Stage
from peritrich.model.swimmer import Bacterium
from peritrich.runs.pictures import read_poses
from peritrich.runs.results import Run, conditions_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from peritrich.plots.style import Ruler

_DEFAULT_CELLS = tuple(Bacterium(flagella=n, torque=t) for n in (1, 4) for t in (500, 1000))
_PAPERS_MODEL = "default"


class Speed(Measurement):
    name: ClassVar[str] = "speed"
    unbounded: ClassVar[dict[str, Any]] = {"box": None, "steps": "3000 t0"}
    box: Box | None = (112, 32, 32)
    steps: int = Field(default=40_000, ge=1, le=10**12)
    cells: tuple[Bacterium, ...] = Field(default=_DEFAULT_CELLS, min_length=1, max_length=500)

    def plan(self) -> dict[str, dict[str, Any]]:
        """Random cells that differ only in torque share their anchors. A repeat gets new ones."""
        plan: dict[str, dict[str, Any]] = {}
        repeats: Counter[Bacterium] = Counter()
        anchor_seeds: dict[tuple[Bacterium, int], int] = {}
        for n, cell in enumerate(self.cells):
            plan[f"cell-{n + 1}"] = config = self._config(300 + n, swimmers=[cell])
            if cell.arrangement == "random" and cell.start_from is None:
                repeats[cell] += 1
                shape = cell.model_copy(update={"torque": 0.0}), repeats[cell]
                seed = anchor_seeds.setdefault(shape, config["seed"])
                config["swimmers"] = [cell.model_copy(update={"arrangement": _anchors(cell, seed)})]
        return plan

    def conclude(self, runs: dict[str, Run], folder: Path) -> Findings:
        from peritrich.plots.cell import gallery_figure

        table: Table = []
        for (name, run), cell in zip(runs.items(), self.cells, strict=True):
            swimming = summarise(run.series[0], conditions_in(run)[0])
            description = {
                "run": name,
                "cell": _label(cell),
                "model": ", ".join(_model_changes(cell)) or _PAPERS_MODEL,
                "torque": sum(cell._torques) / cell.flagella,
                "radius": cell.filament.radius,
                "bundled": cell.flagella == 1 or swimming["bundle_time"].value is not None,
            }
            table.append(description | columns(**swimming))

        def draw_cells(ruler: "Ruler") -> "Figure":
            poses = [[*read_poses(run, most=1).values()][-1][0] for run in runs.values()]
            captions = [f"{row['cell']}, {ruler.text(row['torque'], 'torque')}" for row in table]
            stage = Stage(filament_radius=self.fluid._drawn_radius)
            return gallery_figure(poses, captions, stage, ruler)

        findings = self.fit({"cells": table}, folder)
        return replace(findings, figures={**findings.figures, "cells.png": draw_cells})

    def fit(self, tables: dict[str, Table], folder: Path) -> Findings:
        """One line for each model. ``speed_ratio`` is that of the first cell's model."""
        from peritrich.plots.responses import speeds_figure

        table = tables["cells"]
        models: dict[str, Table] = {}
        for row in table:
            # A table without the column names the model's changes in the cell's label.
            model = row.get("model") or row["cell"].partition(", ")[2] or _PAPERS_MODEL
            models.setdefault(model, []).append(row)
        ratios = {model: _speed_ratio(rows) for model, rows in models.items()}
        by_model = [
            {"model": model, "cells": len(_on_the_line(models[model]))}
            | {"speed_ratio": ratio.value, "speed_ratio_error": ratio.error, "reason": ratio.reason}
            for model, ratio in ratios.items()
        ]
        (model, ratio), *others = ratios.items()
        if others:
            ratio = ratio.noting(f"for the model '{model}' alone; models.csv has the others")
        try:
            answers = predict(self.cells[0], fluid=self.fluid)
            predicted = Estimate(answers["speed_ratio_from_friction"], 0.0)
        except ParameterError as error:
            predicted = missing(f"the Stokes solver cannot take this cell: {error}")
        return Findings(
            {"speed_ratio": (ratio, "ratio"), "speed_ratio_predicted": (predicted, "ratio")},
            {"cells": table, "models": by_model},
            {
                "speed.png": lambda ruler: speeds_figure(
                    ruler, table, ratios, predicted.value or math.nan
                )
            },
        )


def _on_the_line(rows: Table) -> Table:
    """Flagella that stay apart make no bundle, and do not belong there."""
    return [r for r in rows if r["bundled"] and None not in (r["speed"], r["bundle_rate"])]


def _speed_ratio(rows: Table) -> Estimate:
    if not (fitted := _on_the_line(rows)):
        return missing("no cell has swum long enough with a single flagellum or a bundle")
    return slope_through_origin(
        [abs(row["bundle_rate"]) * row["radius"] for row in fitted],
        [row["speed"] for row in fitted],
        [row["speed_error"] for row in fitted],
        [row["bundle_rate_error"] * row["radius"] for row in fitted],
    )


def _anchors(cell: Bacterium, seed: int) -> tuple[tuple[float, float], ...]:
    """The ``arrangement`` that puts the flagella where this seed draws them."""
    assembly = assemble(cell, seed, 0)
    places = assembly.positions[[contour[0] for contour in assembly.contours]].tolist()
    return tuple(
        (x + cell.body.length / 2, round(math.degrees(math.atan2(z, y)) % 360, 6))
        for x, y, z in places
    )


def _label(cell: Bacterium) -> str:
    """Such as "4 polar", with whatever else differs from the paper's cell, but for the torque."""
    if isinstance(cell.arrangement, str):
        where = cell.arrangement + ("" if cell.ring is None else f" at {cell.ring:g}")
    else:
        where = "at " + "/".join(dict.fromkeys(f"{x:g}" for x, _ in cell.arrangement))
    return ", ".join([f"{cell.flagella} {where}", *_model_changes(cell)])


def _model_changes(cell: Bacterium) -> list[str]:
    """All that sets v/ωR apart from the paper's cell: not the torque's size, nor the anchors."""
    body = cell.body.model_dump(exclude_defaults=True)
    changes = {f"body {key}": value for key, value in body.items()}
    changes |= cell.filament.model_dump(exclude_defaults=True)
    if cell.hook_stiffness:
        changes["hook_stiffness"] = cell.hook_stiffness
    if set(cell._programs) != {Schedule()}:
        changes["program"] = cell.model_dump(include={"program"})["program"]
    if backward := sum(torque < 0 for torque in cell._torques):
        share = backward / cell.flagella
        changes["motors"] = "reversed" if share == 1 else f"{share:.0%} reversed"
    return [
        f"{key} {value:.12g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in changes.items()
    ]
