"""What theory expects of a cell, in seconds."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from peritrich import theory
from peritrich.analysis.estimate import Estimate
from peritrich.errors import ParameterError
from peritrich.io.config import Settings, Source, load_config, load_settings
from peritrich.io.summary import entry, table_rows
from peritrich.model.fluid import Fluid
from peritrich.model.setup import AnyFluid
from peritrich.model.shapes import helix_contour
from peritrich.model.swimmer import Bacterium

FILAMENT_RADIUS = Fluid._felt_radius
_PAPERS_CELL, _PAPERS_FLUID = Bacterium(), Fluid()

_DIMENSIONS = {
    "body_translational": "drag",
    "body_rotational": "rotational drag",
    "flagellum_translational": "drag",
    "flagellum_rotational": "rotational drag",
    "flagellum_coupling": "coupling",
    "speed": "velocity",
    "bundle_rate": "rate",
    "body_rate": "rate",
    "speed_ratio": "ratio",
    "speed_ratio_from_friction": "ratio",
}


class _Question(Settings):
    box: tuple[int, int, int] = (1, 1, 1)
    steps: int = 1
    cell: Bacterium


def predict(
    cell: Bacterium = _PAPERS_CELL,
    *,
    fluid: AnyFluid = _PAPERS_FLUID,
    filament_radius: float | None = None,
    box: Sequence[float] | None = None,
) -> dict[str, float]:
    """Friction coefficients and swimming from the Stokes solver, in simulation units.

    The speed and the rates are those with the cell's first motor alone, and a rigid flagellum on
    the body's axis. More motors add far less than their share, since their flagella rub on each
    other, but the speed ratio v / ωR changes little. The fluid is unbounded without ``box``.
    ``filament_radius`` is by default the one that the fluid feels, which is 0.75 in the MPC fluid.
    """
    question = _Question(cell=cell, fluid=fluid)
    cell, fluid = question.cell, question.fluid
    filament_radius = fluid._felt_radius if filament_radius is None else filament_radius
    filament, viscosity = cell.filament, fluid.viscosity
    length = -float(helix_contour(filament)[-1, 0])
    helix: dict[str, Any] = {
        "radius": filament.radius, "pitch": filament.pitch, "length": length,
        "filament_radius": filament_radius, "viscosity": viscosity,
        "handedness": filament.handedness,
    }  # fmt: skip
    diameter, body_length = cell.body.diameter, cell.body.length
    flagellum = theory.helix_resistance(**helix, box=box)
    body = theory.body_resistance(
        diameter=diameter, length=body_length, viscosity=viscosity, box=box
    )
    unit = theory.swimmer_motion(
        body_diameter=diameter, body_length=body_length, torque=1, **helix, box=box
    )
    axial_torque = cell._torques[0] * length / filament.segments
    drag = body.translational + flagellum.translational
    return {
        "body_translational": body.translational,
        "body_rotational": body.rotational,
        **{f"flagellum_{key}": value for key, value in asdict(flagellum).items()},
        **{key: value * axial_torque for key, value in asdict(unit).items()},
        "speed_ratio": abs(unit.speed / unit.bundle_rate) / filament.radius,
        "speed_ratio_from_friction": abs(flagellum.coupling) / drag / filament.radius,
    }


def prediction_table(
    source: Source | None,
    cell_changes: dict[str, Any],
    filament_changes: dict[str, Any],
    filament_radius: float | None,
    box: Sequence[float] | None,
) -> list[list[str]]:
    """For a config's first bacterium, or the paper's, with changes that may carry units."""
    values: dict[str, Any] = {"cell": _PAPERS_CELL.model_dump()}
    if source is not None:
        config = load_config(source)
        cells = [cell for cell in config.swimmers if isinstance(cell, Bacterium)]
        if not cells:
            raise ParameterError(f"{source} has no bacterium. Add one under [[swimmers]].")
        values = {"cell": cells[0].model_dump(), "fluid": config.fluid, "units": config.units}
    values["cell"] |= cell_changes
    values["cell"]["filament"] |= filament_changes
    question = load_settings(_Question, values)
    answers = predict(question.cell, fluid=question.fluid, filament_radius=filament_radius, box=box)
    units = question.units.units(question.fluid)
    return table_rows(
        {
            key: entry(Estimate(value, 0.0), _DIMENSIONS[key], units)
            for key, value in answers.items()
        }
    )
