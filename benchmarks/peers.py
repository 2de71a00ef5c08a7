"""Peritrich's fluid, LAMMPS `fix srd` and a bare memory sweep, in turn on one core.

    pip install lammps mpich
    python benchmarks/peers.py

LAMMPS runs the cheaper SRD rule (one rotation per cell, no random number per particle, no angular
momentum) in double precision. Peritrich runs MPC-AT+a in single precision. Both sort their
particles. Peritrich's sorting is timed; for LAMMPS only its own "Loop time" counts, which leaves
the sorting out. Use an idle machine. It takes about two minutes.
"""

import argparse
import ctypes
import multiprocessing
import re
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

DENSITY = 10
LAMMPS_STEPS_PER_SORT = 50


def peritrich_rate(edge, steps):
    from peritrich.runs.bench import bench

    return bench((edge,) * 3, steps, threads=1, flagella=None).updates_per_second


def lammps_rate(edge, steps):
    with tempfile.TemporaryDirectory() as folder:
        return run_lammps(edge, steps, Path(folder, "log"))


def run_lammps(edge, steps, log):
    # The LAMMPS wheel needs the MPI library of the mpich wheel, which is not on the search path.
    for library in Path(sys.prefix, "lib").glob("libmpi.so.*"):
        ctypes.CDLL(str(library), ctypes.RTLD_GLOBAL)
    from lammps import lammps

    count = DENSITY * edge**3
    peer = lammps(cmdargs=["-screen", "none", "-log", str(log), "-nocite"])
    peer.commands_list(
        [
            "units lj",
            f"region cube block 0 {edge} 0 {edge} 0 {edge}",
            "create_box 1 cube",
            "group nobody empty",
            f"create_atoms 1 random {count} 1 NULL",
            "mass 1 1",
            "velocity all create 1 2 dist gaussian loop local",
            "neighbor 0.3 bin",
            "neigh_modify delay 0 every 1 check no",
            "timestep 0.05",
            "fix solvent all srd 1 NULL 1 1 3 collision slip shift yes 4 rescale no",
        ]
    )
    sort = ["atom_modify first all sort 1 1", "run 0 post no"]
    # With no particle in the "first" group, LAMMPS skips all its MD work: its fastest set-up.
    advance = [
        "atom_modify sort 0 0",
        "atom_modify first nobody",
        "comm_modify group nobody",
        f"run {LAMMPS_STEPS_PER_SORT} post no",
    ]
    for _ in range(1 + max(1, steps // LAMMPS_STEPS_PER_SORT)):
        peer.commands_list(sort + advance)
    peer.close()
    loop_time = rf"Loop time of (\S+) on 1 procs for {LAMMPS_STEPS_PER_SORT} steps"
    _warm_up, *seconds = map(float, re.findall(loop_time, log.read_text()))
    return count * LAMMPS_STEPS_PER_SORT / statistics.mean(seconds)


def memory_rate(edge, steps):
    """Read and write 24 bytes per particle, and do next to nothing with them."""
    import numpy as np

    particles = np.ones((DENSITY * edge**3, 6), np.float32)
    began = time.perf_counter()
    for _ in range(steps):
        particles += 1
    return len(particles) * steps / (time.perf_counter() - began)


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def with_spread(values):
    error = statistics.stdev(values) / len(values) ** 0.5
    return f"{statistics.mean(values):7.2f} ± {error:.2f}  ({min(values):.2f} to {max(values):.2f})"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--edge", type=int, default=64)
    parser.add_argument("--steps", type=int, default=500)
    parser.add_argument("--lammps-steps", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    if options.rounds < 2:
        parser.error(f"--rounds {options.rounds} gives no spread; use at least 2")

    contenders = {
        "Peritrich (AT+a, float32)": (peritrich_rate, options.steps),
        "LAMMPS (SRD, float64)": (lammps_rate, options.lammps_steps),
        "bare memory sweep": (memory_rate, options.steps),
    }
    rates = {name: [] for name in contenders}
    for _ in range(options.rounds):
        for name, (function, steps) in contenders.items():
            rates[name].append(in_fresh_process(function, options.edge, steps) / 1e6)

    print(f"Million particle updates per second on one core, box {options.edge}³:")
    for name, values in rates.items():
        print(f"  {name:28}{with_spread(values)}")
    ours, *others = rates
    print("Peritrich's rate as a multiple of:")
    for name in others:
        ratios = [a / b for a, b in zip(rates[ours], rates[name], strict=True)]
        print(f"  {name:28}{with_spread(ratios)}")


if __name__ == "__main__":
    main()
