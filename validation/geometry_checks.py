"""Check the MPC fluid's walls and solids against closed forms, for docs/validation-geometry.md.

    python validation/geometry_checks.py [tubes] [slits] [fluids] [arrays] [shells]
    python validation/make_page.py

All five take about ten minutes on one core. Errors are from the scatter of twenty blocks.
"""

import itertools
import sys

import numpy as np
from stored_tables import store_tables

import peritrich as pt

FLUID = pt.Fluid()
BLOCKS = 20


def mean_and_error(samples):
    means = np.array([block.mean(axis=0) for block in np.array_split(samples, BLOCKS)])
    return means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(BLOCKS)


def written(value, error, digits=3):
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def driven(speed, friction, axis, steps, seed, fluid=FLUID, **geometry):
    """The fluid's mean speed, over the ``speed`` at which the closed form balances the drive.

    ``friction`` is that form's pressure gradient over the viscosity and the mean speed.
    """
    direction = np.eye(3)[axis]
    acceleration = friction * fluid.viscosity * speed / fluid.density
    drive = acceleration * direction
    sim = pt.Simulation(**geometry, fluid=fluid, acceleration=drive, seed=seed, threads=1)
    start = sim.snapshot().fluid
    sim.set_fluid(start.positions, start.velocities + speed * direction)
    sim.run(3000)
    speeds = []
    for _ in range(steps // 20):
        sim.run(20)
        speeds.append(sim.fluid_velocity()[axis])
    return mean_and_error(np.array(speeds) / speed)


def tubes():
    rows, radius = [["Axis", "Slip length (a)", "Flow over Poiseuille's"]], 9.5
    for seed, (axis, slip) in enumerate([(0, 0), (1, 0), (2, 0), (0, 2.5)]):
        tube = pt.Tube(axis="xyz"[axis], radius=radius, wall=pt.Wall(slip_length=slip))
        friction, box = 8 / (radius**2 + 4 * slip * radius), np.roll((12, 22, 22), axis)
        ratio = driven(0.15, friction, axis, 40_000, seed, box=box, walls=tube)
        rows.append([tube.axis, f"{slip:g}", written(*ratio)])
    return {"Flow in a tube": rows}


def slits():
    rows = [
        ["Walls across", "Slip length asked for (a)", "Obtained (a)", "Flow over the formula's"]
    ]
    gap = 12
    for seed, (slip, axis) in enumerate((b, axis) for b in (0.5, 2.5, 10) for axis in range(3)):
        wall = pt.Wall(slip_length=slip)
        slit = pt.Slit(axis="xyz"[axis], lower=wall, upper=wall)
        friction, steps = 12 / (gap**2 + 6 * slip * gap), 40_000 + int(6000 * slip)
        ratio, error = driven(
            0.2, friction, (axis + 1) % 3, steps, seed, box=(gap,) * 3, walls=slit
        )
        lever = gap / 6 + slip
        obtained = written(slip + lever * (ratio - 1), lever * error, 2)
        rows.append([slit.axis, f"{slip:g}", obtained, written(ratio, error)])
    return {"Flow in a slit": rows}


def fluids():
    rows = [["Density", "Collision time (t₀)", "Asked for (a)", "In a slit (a)", "In a tube (a)"]]
    gap, radius = 6, 4.5
    for (density, time), slip in itertools.product([(5, 0.1), (20, 0.02)], (0.3, 3)):
        fluid, wall = pt.Fluid(density=density, collision_time=time), pt.Wall(slip_length=slip)
        row = [f"{density}", f"{time}", f"{slip}"]
        for box, walls, lever, depth in (
            ((10, 10, gap), pt.Slit(lower=wall, upper=wall), gap / 6 + slip, gap / 2),
            ((8, 12, 12), pt.Tube(radius=radius, wall=wall), radius / 4 + slip, radius / 2),
        ):
            ratio, error = driven(
                0.3, 1 / (lever * depth), 0, 10_000, 1, fluid, box=box, walls=walls
            )
            row.append(written(slip + lever * (ratio - 1), lever * error, 2))
        rows.append(row)
    return {"Slip in other fluids": rows}


def drag_on_a_pillar(share):
    """Per length, viscosity and speed, in a square array (Sangani and Acrivos 1982)."""
    return 4 * np.pi / (-np.log(share) / 2 - 0.738 + share - 0.887 * share**2 + 2.038 * share**3)


def drag_on_a_ball(share, radius):
    """Per viscosity and speed, in a cubic array (Hasimoto 1959; Sangani and Acrivos 1982)."""
    powers = share ** np.array([0, 1 / 3, 1, 2, 8 / 3, 10 / 3])
    return 6 * np.pi * radius / (powers @ [1, -1.7601, 1, -1.5593, 3.9799, -3.0734])


def arrays():
    """The series take the speed averaged over the whole box, and the whole box's pressure drop."""
    rows = [["Solid", "Radius (a)", "Spacing (a)", "Solid share", "Drag over the series'"]]
    for seed, (name, radius, edge) in enumerate(
        [("Pillar", 4, 22), ("Pillar", 6, 24), ("Ball", 4, 18), ("Ball", 6, 20)]
    ):
        if name == "Pillar":  # on the box's edge, so that it is made of four periodic pieces
            solid, box = pt.Pillar(centre=(0.3, 0), radius=radius), (edge, edge, 8)
            share = np.pi * radius**2 / edge**2
            friction = drag_on_a_pillar(share) / edge**2
        else:
            solid, box = pt.Ball(centre=(7.2, 9, 0), radius=radius), (edge,) * 3
            share = 4 / 3 * np.pi * radius**3 / edge**3
            friction = drag_on_a_ball(share, radius) / edge**3
        ratio, error = driven(
            0.07, friction * (1 - share), 0, 80_000, seed, box=box, obstacles=[solid]
        )
        drag = written(1 / ratio, error / ratio**2)
        rows.append([name, f"{radius}", f"{edge}", f"{share:.3f}", drag])
    return {"Drag of periodic arrays": rows}


def shells():
    """At rest, in shells half a cell thick. The density is over the mean of the whole fluid."""
    rows, edges = [["Wall", "Distance from it (a)", "Density", "Temperature"]], np.arange(5) / 2
    tube = {"box": (12, 22, 22), "walls": pt.Tube(radius=9.5)}
    ball = {"box": (18, 18, 18), "obstacles": [pt.Ball(centre=(9, 9, 9), radius=6)]}
    for name, geometry, volumes in (
        ("Tube, radius 9.5", tube, -np.diff(12 * np.pi * (9.5 - edges) ** 2)),
        ("Ball, radius 6", ball, np.diff(4 / 3 * np.pi * (6 + edges) ** 3)),
    ):
        sim, samples = pt.Simulation(**geometry, threads=1), []
        sim.run(2000)
        for _ in range(1000):
            sim.run(30)
            fluid = sim.snapshot().fluid
            distances = sim.wall_distance(fluid.positions)
            assert distances.min() >= 0
            counts = np.histogram(distances, edges)[0]
            heat = np.histogram(distances, edges, weights=(fluid.velocities**2).mean(axis=1))[0]
            mean = len(distances) / sim.fluid_volume
            samples.append((counts / volumes / mean, heat / counts))
        means, errors = mean_and_error(np.array(samples))
        for n in range(len(volumes)):
            cells = (written(means[k, n], errors[k, n], 4) for k in range(2))
            rows.append([name, f"{edges[n]:g} to {edges[n + 1]:g}", *cells])
    return {"Density and temperature at a curved wall": rows}


if __name__ == "__main__":
    checks = {check.__name__: check for check in (tubes, slits, fluids, arrays, shells)}
    for name in sys.argv[1:] or checks:
        tables = checks[name]()
        print(*(row for rows in tables.values() for row in rows), sep="\n", flush=True)
        store_tables("geometry", tables)
