"""A folder's report page, and a run's sections of it."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path

from peritrich.io.config import load_config
from peritrich.io.folder import read_record, replacing
from peritrich.io.summary import table_rows
from peritrich.plots.report import Section, write_report
from peritrich.runs.results import Run, draw_pictures, results_of

RESULTS = ("Results", "Means and their standard errors.")


def write_page(run: Run, sections_in: Callable[[Path], list[Section]]) -> Path:
    """``sections_in`` is given a scratch folder for its pictures."""
    record, state = read_record(run.folder), run.summary.get("run", {})
    notice = ""
    if state.get("status") != "finished":
        step = int(run.series[0]["step"][-1]) if run.series else state.get("step")
        notice = f"This run is {state.get('status', 'in progress, or was killed')}"
        if step is not None:
            notice += f": step {step:,} of {state.get('steps') or run.config['steps']:,}"
        notice += f". {state.get('reason') or ''}"
    with tempfile.TemporaryDirectory() as scratch, replacing(run.folder / "report.html") as page:
        sections = sections_in(Path(scratch))
        sections.append(Section("Config", code=json.dumps(run.config, indent=2)))
        title = f"Peritrich {record.get('measurement', 'run')}: {run.folder.resolve().name}"
        write_report(page, title, sections, notice)
    return run.folder / "report.html"


def run_sections(run: Run, scratch: Path) -> list[Section]:
    results = results_of(run.folder, load_config(run.config))
    sections = [Section(*RESULTS, table_rows(results))]
    draw_pictures(run, scratch)
    if pictures := sorted(scratch.iterdir()):
        sections.append(Section("Pictures", pictures=pictures))
    if len(results["swimmers"]) > 1:
        for number, own in enumerate(results["swimmers"]):
            sections.append(Section(f"Swimmer {number}", rows=table_rows(own)))
    for number, own in enumerate(results["swimmers"]):
        for tumble in own.get("tumbles", ()):
            sections.append(Section(f"A tumble of swimmer {number}", rows=table_rows(tumble)))
    return sections
