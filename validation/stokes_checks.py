"""The Stokes fluid against closed forms and other solvers. Each check returns rows of
(what, ours, reference). The tests assert on them. As a script, this stores them for make_page.py.
"""

import math
import tempfile

import numpy as np
from stored_tables import store_tables

import peritrich as pt
from peritrich import theory
from peritrich.analysis.tracking import SwimTracker
from peritrich.theory._solver import bead_mobility

VISCOSITY = pt.Stokes().viscosity
SPHERE = pt.Body(diameter=9, length=9)
MEASURED_FILAMENT = pt.Flagellum(bending_stiffness=8500, twist_stiffness=8500)
MEASURED_CELL = pt.Bacterium(arrangement="random", torque=230, filament=MEASURED_FILAMENT)


def response(body, load, walls=None):
    """The velocity and the rate of rotation of a body under a small load."""
    sim = pt.Simulation(fluid=pt.Stokes(), swimmers=[body], forces=[load], walls=walls, threads=1)
    sim.run(3)
    solute = sim.snapshot().solute
    arms, velocity = solute.positions - solute.positions.mean(0), solute.velocities.mean(0)
    inertia = np.sum(arms**2) * np.eye(3) - arms.T @ arms
    return velocity, np.linalg.solve(inertia, np.cross(arms, solute.velocities).sum(0))


def body_drags():
    load, rows = pt.Load(force=(1, 0, 0), torque=(10, 0, 0)), []
    solved = theory.body_resistance(diameter=9, length=25, viscosity=VISCOSITY)
    for name, body, drag, turning in (
        ("sphere", SPHERE, 3 * math.pi * VISCOSITY * 9, math.pi * VISCOSITY * 9**3),
        ("body", pt.Body(), solved.translational, solved.rotational),
    ):
        velocity, rate = response(body, load)
        rows += [(f"{name}, drag", 1 / velocity[0], drag)]
        rows += [(f"{name}, rotational friction", 10 / rate[0], turning)]
    return rows


def _brenner(height):
    """The drag towards a no-slip wall over Stokes's, at a height in radii."""
    a, n = math.acosh(height), np.arange(1, 60)
    above = 2 * np.sinh((2 * n + 1) * a) + (2 * n + 1) * math.sinh(2 * a)
    below = 4 * np.sinh((n + 0.5) * a) ** 2 - (2 * n + 1) ** 2 * math.sinh(a) ** 2
    terms = n * (n + 1) / ((2 * n - 1) * (2 * n + 3)) * (above / below - 1)
    return 4 / 3 * math.sinh(a) * terms.sum()


def sphere_near_floor(heights=(1.5, 2, 4)):
    """Faxén's series along the wall, and Brenner's towards it. Both are over Stokes's drag."""
    rows, stokes = [], 3 * math.pi * VISCOSITY * 9
    for height in heights:
        sphere, x = SPHERE.model_copy(update={"position": (0, 0, 4.5 * height)}), 1 / height
        velocity, _ = response(sphere, pt.Load(force=(0.1, 0, -0.1)), pt.Floor())
        faxen = 1 / (1 - 9 / 16 * x + x**3 / 8 - 45 / 256 * x**4 - x**5 / 16)
        rows += [(f"along, at {height} radii", 0.1 / velocity[0] / stokes, faxen)]
        rows += [(f"towards, at {height} radii", -0.1 / velocity[2] / stokes, _brenner(height))]
    return rows


def helix_friction(filament, radius):
    """As `peritrich measure flagellum-friction --fluid stokes` finds it, with one load each."""
    settings = {"fluid": pt.Stokes(filament_radius=radius), "filament": filament}
    with tempfile.TemporaryDirectory() as folder:
        loads = {"forces": [10], "torques": [100]}
        summary = pt.measure("flagellum-friction", settings | loads, folder, threads=1).summary
    keys = ("translational", "rotational", "coupling_pulled", "coupling_turned")
    return {key: summary[key]["value"] for key in keys}


def helix_drags(radii=(0.05, 0.12, 0.35, 0.75), segments=76):
    rows, length = [], segments * 22 / math.hypot(22, 4 * math.pi)
    for radius in radii:
        solved = theory.helix_resistance(2, 22, length, radius, VISCOSITY, spin=True)
        for key, value in helix_friction(pt.Flagellum(segments=segments), radius).items():
            name = f"radius {radius}, {key.replace('_', ' ')}"
            rows.append((name, value, getattr(solved, key.split("_")[0])))
    return rows


def rodenborn():
    """PNAS 110, E338 (2013), Fig. 2: length 20.6 R, pitch 9.81 R and filament radius 0.063 R."""
    found = helix_friction(pt.Flagellum(radius=2, pitch=19.62, segments=49), 0.126)
    return [
        ("drag / ηUR", found["translational"] / (2 * VISCOSITY), 35.3),
        ("torque / ηΩR³", found["rotational"] / (8 * VISCOSITY), 72.7),
        ("thrust / ηΩR²", -found["coupling_turned"] / (4 * VISCOSITY), 9.57),
    ]


def relaxation(radius=0.12, length=40, stiffness=2000.0):
    """The slowest bend of a straight rod, against Euler and Bernoulli's beam of finer beads."""
    count = round(length / (4 / 3 * radius))
    spacing = length / count
    centres = np.outer((np.arange(count) + 0.5) * spacing, (1, 0, 0))
    mobility = bead_mobility(centres, np.full(count, radius), None)[1::3, 1::3] / VISCOSITY
    curvature = np.diff(np.eye(count), 2, axis=0) / spacing**2
    rates = np.linalg.eigvals(mobility @ curvature.T @ curvature * stiffness * spacing).real
    slowest = np.sort(rates)[2]  # after moving and turning

    rod = pt.Flagellum(radius=0, segments=length, bending_stiffness=stiffness)
    sim = pt.Simulation(fluid=pt.Stokes(filament_radius=radius), swimmers=[rod], threads=1)
    bow = np.zeros((rod.particle_count, 3))
    bow[[0, length // 2, length], 1] = 0.5, -1, 0.5
    sim.add_force(lambda state: bow * (state.time < 1 / slowest))

    def sag_after(time):
        sim.run(round(time / sim.interval))
        y = sim.snapshot().swimmers[0].flagella[0][:, 1]
        return sim.time, y[0] + y[-1] - 2 * y[length // 2]

    (start, before), (end, after) = sag_after(2 / slowest), sag_after(2 / slowest)
    return [(f"radius {radius}, rate (1/t₀)", math.log(before / after) / (end - start), slowest)]


def balance(cell=MEASURED_CELL, radius=0.12, settle=1000, duration=1000):
    """The largest net force and torque on the fluid, over the sums of their sizes. Then the means
    of the motors' power and of the dissipation, which differ at any instant by elastic energy.
    """
    sim = pt.Simulation(fluid=pt.Stokes(filament_radius=radius), swimmers=[cell], threads=1)
    sim.run(round(settle / sim.interval))
    samples = []
    sim.add_observer(lambda sim: samples.append(_balance_now(sim, cell)))
    sim.run(round(duration / sim.interval))
    return *np.max(samples, axis=0)[:2], *np.mean(samples, axis=0)[2:]


def _balance_now(sim, cell):
    swimmer, system = sim.snapshot().swimmers[0], sim._system
    places, forces, torques = system.sources()
    moments = np.cross(places - swimmer.body.mean(0), forces) + torques
    net = [np.linalg.norm(v.sum(0)) / np.linalg.norm(v, axis=1).sum() for v in (forces, moments)]

    # The motors' side comes from the particles' velocities alone.
    def rate_of(rows):
        arms = swimmer.positions[rows] - swimmer.positions[rows].mean(0)
        inertia = np.sum(arms**2) * np.eye(3) - arms.T @ arms
        return np.linalg.solve(inertia, np.cross(arms, swimmer.velocities[rows]).sum(0))

    body, n, power = len(swimmer.body), cell.filament.segments, 0.0
    for f, (contour, torque) in enumerate(zip(swimmer.flagella, swimmer.torques, strict=True)):
        axis, corners = contour[1] - contour[0], body + 5 * n * f + n * np.arange(1, 5)
        power += torque * (rate_of(corners) - rate_of(slice(body))) @ axis / np.linalg.norm(axis)
    velocities, first = system.state.flows.velocities.astype(float), system._clouds[-1].start
    rigid = np.cross(rate_of(slice(body)), places[first:] - swimmer.body.mean(0))
    velocities[:3, first:] = (rigid + swimmer.velocities[:body].mean(0)).T
    spinning = system.state.beads.table[-1] @ velocities[3]
    return *net, power, float(np.vdot(forces, velocities[:3].T) + spinning)


def swimming(cell, settle, duration, **settings):
    """The mean speed, bundle rate and body rate."""
    sim = pt.Simulation(swimmers=[cell], **settings)
    sim.run(round(settle / sim.interval))
    tracker, every = SwimTracker(), 4
    tracker.sample(sim.snapshot().swimmers[0])
    for _ in range(round(duration / sim.interval / every)):
        sim.run(every)
        row = tracker.sample(sim.snapshot().swimmers[0])
    return np.array([row[key] for key in ("distance", "bundle_angle", "body_angle")]) / duration


def convergence(cell, radius, settle, duration, threads=1):
    """By how much speed and rates change when each numerical setting is halved."""
    fluid = pt.Stokes(filament_radius=radius)
    interval = pt.Simulation(fluid=fluid, swimmers=[cell]).interval
    light = {
        part: getattr(cell, part).model_copy(update={"particle_mass": 5})
        for part in ("body", "filament")
    }
    usual = {"cell": cell, "fluid": fluid, "settle": settle, "duration": duration}
    changes = {
        "interval": {"fluid": fluid.model_copy(update={"interval": interval / 2})},
        "solver's longest step, twice": {"substeps": 4},
        "mass": {"cell": cell.model_copy(update=light)},
    }
    first = swimming(**usual, threads=threads)
    return {
        name: swimming(**usual | change, threads=threads) / first - 1
        for name, change in changes.items()
    }


def _compared(*rows):
    lines = [
        [
            name,
            *(np.format_float_positional(x, 4, False, False, "-") for x in (a, b)),
            f"{a / b - 1:+.1%}",
        ]
        for name, a, b in rows
    ]
    return [["quantity", "Stokes fluid", "reference", "difference"], *lines]


def tables():
    cells = {
        "4 random, measured stiffness": (MEASURED_CELL, 0.12, 3000, 4000),
        "4 polar, thin": (pt.Bacterium(), 0.12, 600, 400),
        "4 polar, thick": (pt.Bacterium(), 0.75, 1000, 600),
    }
    halved = [["cell", "halved", "speed", "bundle rate", "body rate"]]
    balances = [["cell", "net force", "net torque", "power (kT/t₀)", "dissipation (kT/t₀)"]]
    for name, case in cells.items():
        for setting, changes in convergence(*case).items():
            halved.append([name, setting, *(f"{change:+.2%}" for change in changes)])
        force, torque, power, dissipation = balance(*case)
        balances.append(
            [name, f"{force:.0e}", f"{torque:.0e}", f"{power:.2f}", f"{dissipation:.2f}"]
        )
    return {
        "Stokes: bodies": _compared(*body_drags()),
        "Stokes: helices": _compared(*helix_drags()),
        "Stokes: Rodenborn": _compared(*rodenborn()),
        "Stokes: floor": _compared(*sphere_near_floor()),
        "Stokes: relaxation": _compared(*relaxation(0.12), *relaxation(0.75)),
        "Stokes: balance": balances,
        "Stokes: convergence": halved,
    }


if __name__ == "__main__":
    store_tables("stokes", tables())
