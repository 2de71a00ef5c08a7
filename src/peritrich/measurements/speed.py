"""Swimming speed against the rate of the flagella, for a list of cells."""

from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from pydantic import Field

from peritrich.analysis.estimate import Estimate, missing, slope_through_origin
from peritrich.analysis.swimming import summarise
from peritrich.io.tables import Table
from peritrich.measurements.measurement import Findings, Measurement, columns
from peritrich.measurements.prediction import predict
from peritrich.model.setup import Edge
from peritrich.model.swimmer import Bacterium
from peritrich.runs.results import Run, read_poses

_DEFAULT_CELLS = tuple(Bacterium(flagella=n, torque=t) for n in (1, 4) for t in (500, 1000))


class Speed(Measurement):
    name: ClassVar[str] = "speed"
    box: tuple[Edge, Edge, Edge] = (112, 32, 32)
    steps: int = Field(default=40_000, ge=1, le=10**12)
    cells: tuple[Bacterium, ...] = Field(default=_DEFAULT_CELLS, min_length=1, max_length=500)

    def plan(self) -> dict[str, dict[str, Any]]:
        return {
            f"cell-{n + 1}": self._config(300 + n, swimmers=[cell])
            for n, cell in enumerate(self.cells)
        }

    def conclude(self, runs: dict[str, Run], folder: Path) -> Findings:
        from peritrich.plots.cell import save_gallery

        table: Table = []
        for (name, run), cell in zip(runs.items(), self.cells, strict=True):
            swimming = summarise(run.series[0])
            description = {
                "run": name,
                "cell": _label(cell),
                "torque": sum(cell._torques) / cell.flagella,
                "radius": cell.filament.radius,
                "bundled": cell.flagella == 1 or swimming["bundle_time"].value is not None,
            }
            table.append(description | columns(**swimming))
        captions = [f"{row['cell']}, torque {row['torque']:g}" for row in table]
        poses = [[*read_poses(run).values()][-1][0] for run in runs.values()]
        save_gallery(folder / "cells.png", poses, captions)
        findings = self.fit({"cells": table}, folder)
        return replace(findings, figures=[*findings.figures, "cells.png"])

    def fit(self, tables: dict[str, Table], folder: Path) -> Findings:
        from peritrich.plots.responses import save_speeds

        table = tables["cells"]
        # Flagella that stay apart make no bundle, and do not belong on the line.
        fitted = [r for r in table if r["bundled"] and None not in (r["speed"], r["bundle_rate"])]
        ratio = missing("no cell has swum long enough with a single flagellum or a bundle")
        if fitted:
            ratio = slope_through_origin(
                [abs(row["bundle_rate"]) * row["radius"] for row in fitted],
                [row["speed"] for row in fitted],
                [row["speed_error"] for row in fitted],
            )
        predicted = predict(self.cells[0], fluid=self.fluid)["speed_ratio_from_friction"]
        save_speeds(folder / "speed.png", table, ratio, predicted)
        results = {
            "speed_ratio": (ratio, "ratio"),
            "speed_ratio_predicted": (Estimate(predicted, 0.0), "ratio"),
        }
        return Findings(results, tables, ["speed.png"])


def _label(cell: Bacterium) -> str:
    """Such as "4 polar", with whatever else differs from the paper's cell, but for the torque."""
    if isinstance(cell.arrangement, str):
        where = str(cell.arrangement)
    else:
        where = "at " + "/".join(dict.fromkeys(f"{x:g}" for x, _ in cell.arrangement))
    changes = [
        f"{key} {value:g}"
        for part in (cell.body, cell.filament)
        for key, value in part.model_dump(exclude_defaults=True).items()
        if isinstance(value, int | float)
    ]
    return ", ".join([f"{cell.flagella} {where}", *changes])
