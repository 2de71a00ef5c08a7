"""Write the tables in docs/validation.md from the results in this folder.

With the folder of `peritrich reproduce --scale standard`, first copy the small files of each
measurement or batch that has finished there, and pool the batches again.
"""

import json
import re
import runpy
import shutil
import sys
from pathlib import Path

from peritrich.io.folder import batches_in, read_record, read_summary
from peritrich.measurements.studies import conclude
from peritrich.paper.comparison import tables

HERE = Path(__file__).parent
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
                copy(batch, "*.json", "*.csv", "*.png")
        if batches:
            copy(folder / part, "run.json")
            conclude(RESULTS / part)


def with_tables(text):
    """Each table follows a comment that names it."""
    without_inertia = runpy.run_path(str(HERE / "turning_helix.py"))["table"]
    made = tables(RESULTS) | {
        "Inertia in the box 80³": without_inertia(RESULTS / "flagellum-friction"),
        "Inertia in the narrow box": without_inertia(HERE / "narrow-box"),
        "Two fluids": runpy.run_path(str(HERE / "two_fluids.py"))["table"](),
    }
    made |= json.loads((HERE / "stokes/checks.json").read_text("utf-8"))

    def table(match):
        header, *rows = made[match[1]]
        lines = (f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))
        return f"<!-- {match[1]} -->\n{''.join(lines)}"

    return re.sub(r"<!-- (.*) -->\n(?:\|.*\n)*", table, text)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        collect(Path(sys.argv[1]))
    PAGE.write_text(with_tables(PAGE.read_text("utf-8")), "utf-8")
