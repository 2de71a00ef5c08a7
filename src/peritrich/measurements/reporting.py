"""A measurement's sections of a report."""

from pathlib import Path

from peritrich.io.folder import batches_in, read_summary
from peritrich.io.summary import table_rows
from peritrich.plots.report import Section
from peritrich.runs.reporting import RESULTS


def measurement_sections(
    folder: Path, heading: str = RESULTS[0], text: str = RESULTS[1]
) -> list[Section]:
    """Its own, and then one for each batch."""
    batches = [_section(batch, f"{heading}, {batch.name}", "") for batch in batches_in(folder)]
    return [_section(folder, heading, text), *batches]


def _section(folder: Path, heading: str, text: str) -> Section:
    summary = read_summary(folder)
    if "files" not in summary:
        return Section(heading, "Its runs have not all finished.")
    figures = [folder / Path(name).name for name in summary["files"] if name.endswith(".png")]
    return Section(heading, text, table_rows(summary), [f for f in figures if f.exists()])
