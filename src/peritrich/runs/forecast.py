"""What a config will cost, and whether it stays in the model's range, without running it."""

import math
import warnings
from collections.abc import Sequence

from peritrich.compute.ranks import world
from peritrich.compute.workers import usable_cores
from peritrich.errors import PeritrichWarning
from peritrich.io.config import Config
from peritrich.model.fluid import SineAcceleration
from peritrich.model.swimmer import Bacterium
from peritrich.simulation.memory import check_memory, memory_needed

_FLUID_SECONDS = 1e-8  # for one particle and step, on one core
_MD_SECONDS = 2.2e-8  # for one particle and substep
_SPEED_PER_TORQUE = 1e-4  # v η / T of the default cell, rounded


def cost_of(configs: Sequence[Config], threads: int | None) -> list[list[str]]:
    """Rows of a table, for runs that follow each other."""
    usable = usable_cores()  # collective, so also on the ranks that have been given a number
    cores, seconds = sum(world().allgather(threads or usable)), 0.0
    for config in configs:
        fluid = config.fluid.density * math.prod(config.box) * _FLUID_SECONDS
        solute = sum(swimmer.particle_count for swimmer in config.swimmers)
        seconds += config.steps * (fluid + solute * config.md_steps * _MD_SECONDS) / cores
    time = f"{seconds / 60:.1f} minutes" if seconds < 7200 else f"{seconds / 3600:,.1f} hours"
    return [
        ["runs", f"{len(configs)}, with {sum(config.steps for config in configs):,} steps in all"],
        ["memory per process", f"{max(map(memory_needed, configs)) / 1e9:.2f} GB"],
        ["rough time", f"{time} on {cores} cores"],
    ]


def forecast(config: Config, threads: int | None) -> list[list[str]]:
    """A table with a header. Warns of numbers that are out of range."""
    check_memory(config)
    config.check_placement()
    fluid, solute = config.fluid, sum(swimmer.particle_count for swimmer in config.swimmers)
    particles = round(fluid.density * math.prod(config.box))
    duration, t0 = config.steps * fluid.collision_time, config.units.units(fluid).time
    kinematic = fluid.viscosity / fluid.density
    # Each collision forgets all but about 2/n of a particle's velocity.
    diffusion = fluid.collision_time * (1 / (1 - 2 / max(fluid.density, 3)) - 0.5)
    flows = _flows(config, kinematic)
    reynolds = max((speed * length / kinematic for speed, length in flows), default=0)
    mach, schmidt = max((speed for speed, _ in flows), default=0), kinematic / diffusion
    for out_of_range, message in (
        (reynolds > 1, f"the Reynolds number is about {reynolds:.2g}, so inertia matters"),
        (mach > 0.2, f"the Mach number is about {mach:.2g}, so the fluid will compress"),
        (schmidt < 10, f"the Schmidt number is about {schmidt:.2g}, so the fluid is gas-like"),
    ):
        if out_of_range:
            fix = "Shorten the collision time, raise the density or weaken the driving."
            warnings.warn(f"{message}. {fix}", PeritrichWarning, stacklevel=1)
    return [
        ["quantity", "value"],
        ["fluid particles", f"{particles:,}"],
        ["swimmer particles", f"{solute:,}"],
        ["steps", f"{config.steps:,} = {duration:g} t0 = {duration * t0 * 1e3:.3g} ms"],
        *cost_of([config], threads)[1:],
        ["Reynolds number", f"about {reynolds:.2g}"],
        ["Mach number", f"about {mach:.2g}"],
        ["Schmidt number", f"about {schmidt:.2g}"],
    ]


def _flows(config: Config, kinematic: float) -> list[tuple[float, float]]:
    """The speed and the length of each motion that the config drives."""
    flows = [
        (
            _SPEED_PER_TORQUE * max(map(abs, cell._torques)) / config.fluid.viscosity,
            cell.body.length,
        )
        for cell in config.swimmers
        if isinstance(cell, Bacterium)
    ]
    walls, driving = config.walls, config.acceleration
    gap = config.box["xyz".index(walls.axis)] if walls else min(config.box)
    if walls:
        flows += [(math.hypot(*wall.velocity), gap) for wall in (walls.lower, walls.upper)]
    if isinstance(driving, SineAcceleration):
        length = driving.wavelength / (2 * math.pi)
        flows.append((math.hypot(*driving.amplitude) * length**2 / kinematic, length))
    else:
        time = gap**2 / (8 * kinematic) if walls else config.steps * config.fluid.collision_time
        flows.append((math.hypot(*driving) * time, gap))
    return flows
