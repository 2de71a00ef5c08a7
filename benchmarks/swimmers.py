"""What swimmers add to a step, on one core. Use an idle machine.

The first figure is all the time that a running simulation spends on a four-flagella cell: its MD,
neighbour search and coupling. The others are the MD and the search for groups, without a fluid, in
suspensions of equal number density.
"""

import statistics
import time

import peritrich as pt
from peritrich.mechanics.engine import Mechanics
from peritrich.model.setup import Setup
from peritrich.mpc import solute
from peritrich.simulation.swimmers import thermalise

ROUNDS, STEPS = 20, 25
VOLUME_PER_CELL = 96**3 / 4


def milliseconds(action):
    began = time.perf_counter()
    action()
    return 1e3 * (time.perf_counter() - began) / STEPS


def with_error(values):
    return f"{statistics.mean(values):.2f} ± {statistics.stdev(values) / len(values) ** 0.5:.2f}"


def cost_in_fluid():
    spent = []

    def timed(function):
        def call(*arguments):
            began = time.perf_counter()
            result = function(*arguments)
            spent[-1] += 1e3 * (time.perf_counter() - began) / STEPS
            return result

        return call

    simulation = pt.Simulation((112, 32, 32), swimmers=[pt.Bacterium.ecoli()], threads=1)
    simulation.run(500)
    fluid, mechanics = simulation._system.fluid, simulation._system.swimmers
    for owner, name in (
        (mechanics, "groups"),
        (mechanics, "advance"),
        (fluid, "_guests_by_slab"),
        (solute, "add_guests"),
        (fluid, "_finish_guests"),
    ):
        setattr(owner, name, timed(getattr(owner, name)))
    for _ in range(ROUNDS):
        spent.append(0)
        simulation.run(STEPS)
    return spent


def cost_per_cell(count):
    """The motors are off, since no fluid takes up their work."""
    edge = round((count * VOLUME_PER_CELL) ** (1 / 3))
    mechanics = Mechanics(Setup(box=(edge,) * 3, swimmers=[pt.Bacterium.ecoli(torque=0)] * count))
    thermalise(mechanics, seed=1)

    def advance():
        for step in range(STEPS):
            for group in mechanics.groups():
                mechanics.advance(group, step, None)

    advance()
    return [milliseconds(advance) / count for _ in range(ROUNDS // 4)]


if __name__ == "__main__":
    print(f"One cell in the fluid: {with_error(cost_in_fluid())} ms per step")
    for count in (4, 40):
        print(f"{count} cells: {with_error(cost_per_cell(count))} ms per step and cell")
