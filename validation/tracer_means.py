"""The mean path of many tracers beside a cell in the MPC fluid, against the Stokes fluid's.

Usage: python validation/tracer_means.py [SEED ...]
Each seed is a run of about four core minutes. The comparison pools all that are stored.
"""

import math
import sys
import tempfile

import numpy as np
from stored_tables import store_tables
from tracer_loops import MICRONS, RESULTS

import peritrich as pt
from peritrich.plots import style

BOX = np.array([60, 26, 26])
CELL = pt.Bacterium(
    flagella=1, torque=1000, position=(45, 13, 13), filament={"segments": 38},
    body={"diameter": 7, "length": 14, "particles_per_ring": 48},
)  # fmt: skip
# These keep the cell on the box's axis, and exert nothing along it.
TRAPS = [
    pt.Trap(part=part, axes="yz", position=BOX / 2, stiffness=50) for part in ("body", "flagella")
]
TRACERS, LAG, LAGS_IN_A_BLOCK, BLOCKS = 20_000, 100, 40, 5  # one more block lets the flow settle
LAG_TIME = LAG * pt.Fluid().collision_time
SHELLS, STRETCH = ((6, 8), (9, 11)), 4  # bins: from the cell's axis, and along it


def binned(offsets, moves):
    """(shells, stretches, 3): the number of points, and their summed moves along and away."""
    x, y, z = ((offsets + BOX / 2) % BOX - BOX / 2).T
    far = np.hypot(y, z)
    weights = (np.ones(len(x)), moves[:, 0], (y * moves[:, 1] + z * moves[:, 2]) / far)
    stretches = np.arange(-BOX[0] / 2, BOX[0] / 2 + 1, STRETCH)
    sums = [np.histogram2d(far, x, (np.ravel(SHELLS), stretches), weights=w)[0] for w in weights]
    return np.stack(sums, axis=-1)[::2]


def in_mpc(seed):
    """For each block, the binned moves and the cell's mean advance in a lag, against the fluid."""
    tracers = pt.Tracers(count=TRACERS)
    sim = pt.Simulation(BOX, swimmers=[CELL], forces=TRAPS, tracers=tracers, seed=seed, threads=1)

    def places():
        state = sim.snapshot(fluid=False)
        return np.average(state.solute.positions, 0, state.solute.masses), state.tracers

    sim.run(LAG * LAGS_IN_A_BLOCK)
    sums, advances = [], []
    for _ in range(BLOCKS * LAGS_IN_A_BLOCK):
        cell, before = places()
        sim.run(LAG)
        cell_after, after = places()
        recoil = (after - before).mean(axis=0)
        sums.append(binned(before - cell, after - before - recoil))
        advances.append((cell_after - cell - recoil)[0])
    blocks = np.reshape(sums, (BLOCKS, -1, *sums[0].shape)).sum(axis=1)
    return {"sums": blocks, "advances": np.reshape(advances, (BLOCKS, -1)).mean(axis=1)}


def in_stokes():
    """The same from the mean flow that the same cell drives in the same periodic box."""
    output = {"field_every": 5, "field_start": "300 t0", "field_follows": 0, "field_box": BOX}
    config = {"fluid": pt.Stokes(filament_radius=0.75), "swimmers": [CELL], "forces": TRAPS}
    config |= {"steps": "900 t0", "output": output | {"trajectory_every": 0}}
    with tempfile.TemporaryDirectory() as folder:
        run = pt.run(config, folder, threads=1)
    cubes = np.indices(BOX).reshape(3, -1).T + 0.5 - BOX / 2
    steady = run.series[0]["time"] >= 300
    speed = np.polyfit(run.series[0]["time"][steady], run.series[0]["x"][steady], 1)[0]
    return binned(cubes, run.fields["velocity"].reshape(-1, 3)), speed


def loops(sums, advance):
    """(shells, stretches + 1, 2): the mean moves, added up as the cell passes, about their mean."""
    moves = (sums[..., 1:] / sums[..., :1] * STRETCH / advance)[:, ::-1]
    paths = np.pad(moves.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))
    return paths - paths.mean(axis=1, keepdims=True)


def jackknifed(function, *blocks):
    count = len(blocks[0])
    rests = [function(*(np.delete(own, n, axis=0) for own in blocks)) for n in range(count)]
    return function(*blocks), np.std(rests, axis=0) * math.sqrt(count - 1)


def compare():
    stored = [np.load(path) for path in sorted(RESULTS.glob("seed-*.npz"))]
    blocks = [np.concatenate([own[key] for own in stored]) for key in ("sums", "advances")]
    flow, speed = in_stokes()
    expected = loops(flow, speed)

    def measured(sums, advances):
        return loops(sums.sum(axis=0), advances.mean())

    def scale(sums, advances):
        """Of the loops, and of the flow that would draw them at the Stokes cell's speed."""
        both = np.array([measured(sums, advances), loops(sums.sum(axis=0), speed * LAG_TIME)])
        return (both * expected).sum(axis=2) / (expected**2).sum(axis=1)

    (paths, errors), scales = jackknifed(measured, *blocks), jackknifed(scale, *blocks)
    rows = [["distance (a)", "quantity", "Stokes loop (a)", "loops' ratio", "flows' ratio"]]
    figure = style.figure(8, 3.6)
    panels = figure.subplots(1, len(SHELLS))
    for n, (axes, (near, far)) in enumerate(zip(panels, SHELLS, strict=True)):
        for k, name in enumerate(("length", "width")):
            ratios = map("{:.2f} ± {:.2f}".format, *(own[:, n, k] for own in scales))
            rows.append([f"{near} to {far}", name, f"{np.ptp(expected[n, :, k]):.2f}", *ratios])
        look = {"fmt": "o-", "ms": 3, "lw": 1, "color": style.COLOURS[0], "label": "MPC fluid"}
        axes.errorbar(*MICRONS * paths[n].T, *MICRONS * errors[n].T[::-1], **look)
        axes.plot(*MICRONS * expected[n].T, "--", color=style.INK, lw=1, label="Stokes fluid")
        axes.set_title(f"{MICRONS * near:g} to {MICRONS * far:g} µm away")
        axes.set_xlabel("along the track (µm)")
        axes.set_aspect("equal", adjustable="datalim")
    panels[0].set_ylabel("away from the track (µm)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    style.save(figure, RESULTS / "means.png")
    store_tables("tracers", {"Mean tracer loops in the MPC fluid": rows})
    own, error = jackknifed(lambda _, advances: advances.mean() / LAG_TIME, *blocks)
    header = ["seeds", "speed in the MPC fluid (a/t₀)", "speed in the Stokes fluid (a/t₀)"]
    speeds = [str(len(stored)), f"{own:.4f} ± {error:.4f}", f"{speed:.4f}"]
    store_tables("tracers", {"Speeds beside the mean tracer loops": [header, speeds]})


if __name__ == "__main__":
    for seed in map(int, sys.argv[1:]):
        np.savez(RESULTS / f"seed-{seed}.npz", **in_mpc(seed))
    compare()
