"""The tracers' diffusion in the default MPC fluid, and its reported error against many seeds.

Usage: python validation/tracer_diffusion.py
"""

import math

import numpy as np
from stored_tables import store_tables

import peritrich as pt
from peritrich.analysis.tracers import summarise

EDGE, SEEDS, FRAMES, EVERY = 10, 30, 100, 20


def diffusivity(count, seed):
    sim = pt.Simulation((EDGE,) * 3, tracers=pt.Tracers(count=count), seed=seed, threads=1)
    paths = [sim.snapshot(fluid=False).tracers]
    sim.add_observer(lambda sim: paths.append(sim.snapshot(fluid=False).tracers), EVERY)
    sim.run(FRAMES * EVERY)
    times = EVERY * sim.interval * np.arange(FRAMES + 1)
    found = summarise(times, np.array(paths), precision=0)["tracer_diffusivity"]
    return found.value, found.error


if __name__ == "__main__":
    rows = [["tracers", "diffusivity (a²/t₀)", "scatter between seeds over the reported error"]]
    for count in (100, 2000):
        values, errors = np.transpose([diffusivity(count, seed) for seed in range(1, SEEDS + 1)])
        scatter = values.std(ddof=1)
        ratio = scatter / math.sqrt(np.mean(errors**2))
        mean = f"{values.mean():.4f} ± {scatter / math.sqrt(SEEDS):.4f}"
        rows.append([f"{count:,}", mean, f"{ratio:.2f} ± {ratio / math.sqrt(2 * SEEDS - 2):.2f}"])
    store_tables("tracers", {"Tracer diffusion": rows})
