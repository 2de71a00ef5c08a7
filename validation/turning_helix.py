"""Take the fluid's inertia out of the coefficients that `measure flagellum-friction` found.

Give the measurement's folder.
"""

import sys
from pathlib import Path

import peritrich as pt
from peritrich.io.tables import read_table
from peritrich.paper import inertia

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    config, turned = pt.read_run(folder).config, read_table(folder / "turned.csv")
    helix, fluid = pt.Flagellum(**config["filament"]), pt.Fluid(**config["fluid"])
    for coefficient, runs in inertia.corrected(turned, helix, config["box"], fluid).items():
        for row in (inertia.header_of(coefficient), *inertia.rows_of(runs)):
            print(*(f"{cell:>22}" for cell in row))
