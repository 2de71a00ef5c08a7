"""The Stokes fluid's speed, over that of the first release's MPC fluid in the same run.

Run it in a clone, on an idle machine. It takes about five minutes.
"""

import os
import subprocess
import sys
import time

import numpy as np
from release import RELEASE, ROOT, release_source

import peritrich as pt
from peritrich.io.config import load_config
from peritrich.runs.bench import peak_bytes

ROUNDS = 5
JOB = load_config(ROOT / "examples/stokes.toml")
SECOND = JOB.steps * JOB.interval
PEER = """
import time
import peritrich as pt

sim = pt.Simulation(box=(100, 100, 100), swimmers=[pt.Bacterium()], threads=1)
sim.run(5)
start = time.perf_counter()
sim.run(100)
print((time.perf_counter() - start) / (100 * sim.fluid.collision_time))
"""


def seconds_per_t0(sim, steps):
    start = time.perf_counter()
    sim.run(steps)
    return (time.perf_counter() - start) / (steps * sim.interval)


def shown(samples, digits):
    error = np.std(samples, ddof=1) / np.sqrt(len(samples))
    return f"{np.mean(samples):,.{digits}f} ± {error:,.{digits}f}"


def against_the_release(source):
    """The job's whole second, a fifth in each round."""
    one, two = (pt.Simulation(fluid=JOB.fluid, swimmers=JOB.swimmers, threads=n) for n in (1, 2))
    one.run(1), two.run(1)
    environment, rounds, peaks = os.environ | {"PYTHONPATH": source}, [], []
    for _ in range(ROUNDS):
        peer = float(subprocess.check_output([sys.executable, "-c", PEER], env=environment))
        rounds.append([peer, *(seconds_per_t0(sim, JOB.steps // ROUNDS) for sim in (one, two))])
        peaks.append(peak_bytes())
    peer, single, double = np.transpose(rounds)
    same = np.array_equal(*(sim.snapshot().solute.positions for sim in (one, two)))
    print(f"MPC of {RELEASE} in 100³, hours per second   {shown(peer * SECOND / 3600, 1)}")
    print(f"Stokes, seconds per second                  {shown(single * SECOND, 1)}")
    print(f"Stokes over MPC, one thread each            {shown(peer / single, 0)}")
    print(f"two threads over one                        {shown(single / double, 2)}")
    print(f"the same bits                               {same}")
    print(f"peak memory, last round over first          {peaks[-1] / peaks[0]:.3f}")


def with_more_cells():
    """Early in the run, while the flagella gather."""
    for name, cells, walls in (
        ("1 cell", 1, None),
        ("1 cell over a floor", 1, pt.Floor()),
        ("4 cells", 4, None),
        ("16 cells", 16, None),
    ):
        sim = pt.Simulation(fluid=JOB.fluid, swimmers=JOB.swimmers * cells, walls=walls, threads=1)
        sim.run(200)
        costs = [seconds_per_t0(sim, 320 // cells) * SECOND for _ in range(ROUNDS)]
        print(f"{name + ', seconds per second':44}{shown(costs, 0)}")


def four_cells_on_two_threads():
    sims = [pt.Simulation(fluid=JOB.fluid, swimmers=JOB.swimmers * 4, threads=n) for n in (1, 2)]
    rounds = np.array([[seconds_per_t0(sim, 80) for sim in sims] for _ in range(ROUNDS)])
    print(f"4 cells, two threads over one               {shown(rounds[:, 0] / rounds[:, 1], 2)}")


if __name__ == "__main__":
    with release_source() as source:
        against_the_release(source)
    with_more_cells()
    four_cells_on_two_threads()
