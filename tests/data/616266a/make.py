"""Wrote the files beside it, with the release at commit 616266a. Do not run it again."""

import signal

import numpy as np

import peritrich as pt

CELL = {
    "flagella": 2,
    "arrangement": "random",
    "torque": 100,
    "body": {"diameter": 3, "length": 5, "particles_per_ring": 18},
    "filament": {"segments": 6, "radius": 1, "pitch": 10},
}
SHARED = {"box": [18, 10, 10], "fluid": {"density": 3}, "seed": 7}


def stop_after(first):
    return lambda step, _: step >= first and signal.raise_signal(signal.SIGTERM)


if __name__ == "__main__":
    output = {"series_every": 2, "trajectory_every": 4, "profile_every": 6}
    config = SHARED | {"steps": 40, "swimmers": [CELL], "output": output}
    run = pt.run(config, "run", threads=1, progress=stop_after(12))
    settings = SHARED | {"steps": 40, "cells": [CELL, CELL | {"torque": 200}]}
    pt.measure("speed", settings, "measurement", threads=1, progress=stop_after(2))

    sim = pt.Simulation.load(max(run.folder.glob("*.h5")), threads=1)
    sim.run(3)
    np.save("positions-three-steps-later.npy", sim.snapshot().solute.positions)
