"""The figures of any folder, worked out again from what it holds."""

import tempfile
from pathlib import Path

from peritrich.errors import ParameterError
from peritrich.io.folder import SWEEP, read_record, read_summary
from peritrich.measurements import studies, sweep_results
from peritrich.runs.pictures import Drawing, drawings_of
from peritrich.runs.results import read_run, units_in
from peritrich.units import Units


def drawings_in(folder: Path) -> dict[str, tuple[Drawing, Units]]:
    """By the names of their files, each with the units of its runs."""
    record = read_record(folder)
    if "parts" not in record:
        units = units_in(folder)
        return {name: (draw, units) for name, draw in drawings_of(read_run(folder)).items()}
    if record.get("measurement") == SWEEP:
        units = units_in(folder)
        return {name: (draw, units) for name, draw in sweep_results.sweep_figures(folder).items()}
    if read_summary(folder).get("run", {}).get("status") != "finished":
        raise ParameterError(f"{folder} has not finished, so it has no figures yet. Resume it.")
    if (measurement := studies.measurement_of(record)) is None:
        return {
            f"{part}/{name}": drawing
            for part in record["parts"]
            for name, drawing in drawings_in(folder / part).items()
        }
    parts = {part: read_summary(folder / part) for part in record["parts"]}
    with tempfile.TemporaryDirectory() as scratch:
        findings, _ = studies.findings_of(measurement, folder, record, parts, Path(scratch))
    units = measurement.units.units(measurement.fluid)
    return {name: (draw, units) for name, draw in findings.figures.items()}
