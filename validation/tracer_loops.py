"""The loops of tracers beside a passing cell in the Stokes fluid, against a rigid cell's.

The rigid cell is solved by pt.theory, and takes nothing from the simulation.
Usage: python validation/tracer_loops.py
"""

import math

import numpy as np
from scipy.integrate import solve_ivp
from stored_tables import HERE, store_tables

import peritrich as pt
from peritrich.plots import style
from peritrich.theory._solver import _chain, _shell, bead_mobility

RESULTS = HERE / "tracers"
# On a softer hook the body slowly swings out of line with the flagellum, unlike the rigid cell's.
CELL, FLUID = pt.Bacterium(flagella=1, torque=400, hook_stiffness=400), pt.Stokes()
DISTANCES, IN_A_RING = (10, 20, 40), 8  # from the track
REACH = 250  # the cell's body starts this far before the tracers, and stops as far beyond
STRAIGHT = 60  # the track is fitted within this distance of them
MICRONS = 0.1  # in one a


def body_centre(sim):
    return sim.snapshot().swimmers[0].body.mean(axis=0)


def track():
    """A point on the line that the cell will follow, and axes of which the first is along it."""
    sim, places = pt.Simulation(fluid=FLUID, swimmers=[CELL], threads=1), []
    while (gone := np.linalg.norm(body_centre(sim))) < REACH + STRAIGHT:
        places += [body_centre(sim)] if gone > REACH - STRAIGHT else []
        sim.run(37)
    middle = np.mean(places, axis=0)
    axes = np.linalg.svd(places - middle, full_matrices=False)[2]
    axes[0] *= np.sign(axes[0] @ middle)
    return middle, axes


def simulated(centre, axes):
    """The body's place along the track, and each tracer's (along, away), over time."""
    angles = 2 * np.pi * np.arange(IN_A_RING) / IN_A_RING
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) @ axes[1:]
    tracers = pt.Tracers(positions=np.vstack([centre + far * ring for far in DISTANCES]))
    sim = pt.Simulation(fluid=FLUID, swimmers=[CELL], tracers=tracers, threads=1)
    cell, paths = [], []
    while not cell or cell[-1] < REACH:
        cell.append((body_centre(sim) - centre) @ axes[0])
        x, y, z = axes @ (sim.snapshot().tracers - centre).T
        paths.append(np.column_stack([x, np.hypot(y, z)]))
        sim.run(37)  # out of step with the flagellum's turn
    return np.array(cell), np.reshape(paths, (len(cell), len(DISTANCES), IN_A_RING, 2))


def rigid_cell():
    """Its beads, from the body's centre, and their forces on the fluid at unit speed and η."""
    body, helix = CELL.body, CELL.filament
    length = helix.segments / math.hypot(1, 2 * math.pi * helix.radius / helix.pitch)
    shell, shell_bead = _shell(body.diameter, body.length)
    chain, bead = _chain(helix.radius, helix.pitch, length, FLUID.filament_radius, "left")
    chain[:, 0] -= (body.length + length) / 2 + bead + shell_bead
    motion = pt.theory.swimmer_motion(
        body_diameter=body.diameter, body_length=body.length, radius=helix.radius,
        pitch=helix.pitch, length=length, filament_radius=bead, torque=1, viscosity=1,
    )  # fmt: skip
    beads, counts = np.vstack([shell, chain]), (len(shell), len(chain))
    rates = np.repeat([motion.body_rate, motion.bundle_rate], counts) / motion.speed
    velocities = np.array([1, 0, 0]) + rates[:, None] * np.cross((1, 0, 0), beads)
    mobility = bead_mobility(beads, np.repeat([shell_bead, bead], counts), None)
    return beads, np.linalg.solve(mobility, velocities.ravel()).reshape(-1, 3)


def predicted(beads, forces, distance, cell):
    """A tracer's (along, away) at each place of the cell, in the flow's mean over one turn."""
    angles = 2 * np.pi * np.arange(12) / 12
    outward = np.column_stack([0 * angles, np.cos(angles), np.sin(angles)])

    def flow(place, tracer):
        apart = (np.array([tracer[0] - place, 0, 0]) + tracer[1] * outward)[:, None] - beads
        far = np.linalg.norm(apart, axis=2, keepdims=True)
        oseen = forces / far + apart * np.vecdot(apart, forces)[..., None] / far**3
        velocities = oseen.sum(axis=1) / (8 * np.pi)
        return velocities[:, 0].mean(), np.vecdot(velocities, outward).mean()

    span = (cell.min(), cell.max())
    path = solve_ivp(flow, span, (0, distance), max_step=5, rtol=1e-6, dense_output=True)
    return path.sol(cell).T


def main():
    (cell, paths), (beads, forces) = simulated(*track()), rigid_cell()
    rows = [["distance (a)", "quantity", "simulated (a)", "predicted (a)", "difference"]]
    figure = style.figure(8, 3.2)
    panels = figure.subplots(1, len(DISTANCES))
    for axes, distance, ring in zip(panels, DISTANCES, paths.swapaxes(0, 1), strict=True):
        mean, theory = ring.mean(axis=1), predicted(beads, forces, distance, cell)
        # Each tracer's own value, at the instants where the ring's mean has its extremes.
        ends = [(mean[:, k].argmax(), mean[:, k].argmin(), k) for k in (0, 1)]
        sizes = [ring[high, :, k] - ring[low, :, k] for high, low, k in ends]
        for name, own, expected in zip(("length", "width"), sizes, np.ptp(theory, 0), strict=True):
            error = max(own.std(ddof=1) / math.sqrt(IN_A_RING), FLUID._precision * own.mean())
            value = f"{own.mean():.2f} ± {error:.2f}"
            change = f"{own.mean() / expected - 1:+.1%}"
            rows.append([str(distance), name, value, f"{expected:.2f}", change])
        axes.plot(*MICRONS * mean.T, color=style.COLOURS[0], label="simulated")
        axes.plot(*MICRONS * theory.T, "--", color=style.INK, linewidth=1, label="predicted")
        axes.plot(0, MICRONS * distance, "o", color=style.INK, markerfacecolor="white")
        axes.set(xlabel="along the track (µm)", title=f"{MICRONS * distance:g} µm away")
        axes.set_aspect("equal", adjustable="datalim")
    panels[0].set_ylabel("from the track (µm)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    style.save(figure, RESULTS / "loops.png")
    store_tables("tracers", {"Tracer loops in the Stokes fluid": rows})


if __name__ == "__main__":
    main()
