"""Write the tables in docs/validation*.md from the results in this folder.

A table follows a comment that names it. It is made here, or another script has stored it
(see stored_tables.py). With the folder of `peritrich reproduce --scale standard`, first
copy the small files of each measurement or batch that has finished there, and pool them again.
"""

import re
import shutil
import sys
from functools import cache
from pathlib import Path

import two_fluids
from stored_tables import HERE, stored_tables

from peritrich.io.folder import batches_in, read_record, read_summary
from peritrich.measurements.studies import conclude
from peritrich.paper import evidence, pieces, stored, verdicts
from peritrich.paper.comparison import tables
from peritrich.paper.legs import read_legs

RESULTS = HERE / "standard"
PAGE = HERE.parent / "docs/validation.md"


def collect(folder):
    def copy(source, *patterns):
        target = RESULTS / source.relative_to(folder)
        target.mkdir(parents=True, exist_ok=True)
        for path in (path for pattern in patterns for path in source.glob(pattern)):
            shutil.copyfile(path, target / path.name)

    copy(folder, "run.json")
    for part in read_record(folder)["parts"]:
        batches = batches_in(folder / part)
        for batch in batches or [folder / part]:
            if "files" in read_summary(batch):
                copy(batch, "*.json", "*.csv")
        if batches:
            copy(folder / part, "run.json")
            conclude(RESULTS / part)


def state_of(results):
    """The pieces by the first word of their names."""
    groups = {}
    for name in pieces.chosen(None):
        groups.setdefault(name.split("-")[0], []).append(name)
    rows = [["pieces", "run", "not yet run", "core hours still needed"]]
    for word, names in groups.items():
        left = [name for name in names if name not in results]
        shown = ", ".join(f"`{name}`" for name in left) if len(left) < 9 else f"{len(left)} pieces"
        label = f"`{word}-*`" if len(names) > 1 else f"`{word}`"
        hours = sum(pieces.core_hours(name, read_legs(HERE / "full", name)) for name in left)
        needed = "" if not left else f"{hours:.1f}" if hours >= 0.1 else "under 0.1"
        rows.append([label, f"{len(names) - len(left)} of {len(names)}", shown, needed])
    return rows


@cache
def all_tables():
    results = stored.read_results(HERE / "full")
    made = tables(RESULTS) | evidence.tables(results)
    made |= two_fluids.tables(results)
    made |= {verdicts.TITLE: verdicts.table(results), "The pieces": state_of(results)}
    return made | stored_tables()


def with_tables(text, others_stay=False):
    """``others_stay`` leaves the tables alone that have no stored results."""

    def table(match):
        if others_stay and match[1] not in all_tables():
            return match[0]
        header, *rows = all_tables()[match[1]]
        lines = (f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))
        return f"<!-- {match[1]} -->\n{''.join(lines)}"

    return re.sub(r"<!-- (.*) -->\n(?:\|.*\n)*", table, text)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        collect(Path(sys.argv[1]))
    for page in PAGE.parent.glob("validation*.md"):
        page.write_text(with_tables(page.read_text("utf-8"), page != PAGE), "utf-8")
