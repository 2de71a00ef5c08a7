"""The sections of the report on the whole paper."""

from pathlib import Path

from peritrich.io.folder import read_record, read_summary
from peritrich.measurements.reporting import measurement_sections
from peritrich.paper import comparison
from peritrich.plots.report import Section


def paper_sections(folder: Path) -> list[Section]:
    parts, sections = read_record(folder)["parts"], []
    if all("files" in read_summary(folder / part) for part in parts):
        sections = [Section(title, rows=rows) for title, rows in comparison.tables(folder).items()]
        sections.insert(0, Section("How to read the tables", comparison.LEGEND))
    for part in parts:
        sections += measurement_sections(folder / part, part, comparison.FIGURES.get(part, ""))
    return sections
