"""A measurement's sections of a report."""

from pathlib import Path

from peritrich.io.folder import batches_in, read_summary
from peritrich.io.summary import table_rows
from peritrich.measurements.sweep_results import shown_rows, sweep_figures
from peritrich.plots.captions import CAPTIONS
from peritrich.plots.report import Section
from peritrich.runs.reporting import RESULTS


def measurement_sections(
    folder: Path, heading: str = RESULTS[0], text: str = RESULTS[1]
) -> list[Section]:
    """Its own, and then one for each batch."""
    batches = [_section(batch, f"{heading}, {batch.name}", "") for batch in batches_in(folder)]
    return [_section(folder, heading, text), *batches]


def sweep_sections(folder: Path) -> list[Section]:
    summary = read_summary(folder)
    if "files" not in summary:
        return [Section(RESULTS[0], "Its runs have not all finished.")]
    figures = [path for name in sweep_figures(folder) if (path := folder / name).exists()]
    text = f"{RESULTS[1]} table.csv has every result."
    sections = [Section(RESULTS[0], text, shown_rows(folder))]
    if failed := summary["failed"]:
        sections.append(Section("Failed runs", rows=[["run", "cause"], *map(list, failed.items())]))
    if figures:
        caption = "A faint dot is one run. A marker is the seeds' mean, with its standard error."
        sections.append(Section("Each result against what was varied", caption, pictures=figures))
    return sections


def _section(folder: Path, heading: str, text: str) -> Section:
    summary = read_summary(folder)
    if "files" not in summary:
        return Section(heading, "Its runs have not all finished.")
    figures = [folder / Path(name).name for name in summary["files"] if name.endswith(".png")]
    return Section(
        heading, text, table_rows(summary), [f for f in figures if f.exists()], captions=CAPTIONS
    )
