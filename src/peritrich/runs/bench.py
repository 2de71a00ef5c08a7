"""Speed and memory on this machine."""

import math
import resource
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peritrich.compute.ranks import world
from peritrich.model.setup import fluid_named
from peritrich.model.swimmer import Bacterium
from peritrich.simulation.arguments import whole_number
from peritrich.simulation.loop import Simulation

_PARTS = 5
_DEFAULT_BOX = (64, 64, 64)


@dataclass(frozen=True)
class Benchmark:
    particles: int
    threads: int
    ranks: int
    steps: int
    start_seconds: float
    interval: float
    seconds_by_part: np.ndarray  # for one step, over the run, to show any creep
    seconds_by_phase: dict[str, float]  # for one step
    peak_bytes_by_rank: list[int]

    @property
    def step_seconds(self) -> float:
        return float(self.seconds_by_part.mean())

    @property
    def relative_error(self) -> float:
        return float(self.seconds_by_part.std(ddof=1)) / self.step_seconds / math.sqrt(_PARTS)

    @property
    def updates_per_second(self) -> float:
        return self.particles / self.step_seconds

    @property
    def updates_per_second_error(self) -> float:
        return self.updates_per_second * self.relative_error

    @property
    def updates_per_second_by_part(self) -> list[float]:
        return (self.particles / self.seconds_by_part).tolist()

    @property
    def bytes_per_particle(self) -> float:
        return sum(self.peak_bytes_by_rank) / self.particles


def bench(
    box: Sequence[int] | None,
    steps: int,
    threads: int | None,
    flagella: int | None,
    fluid: str = "mpc",
) -> Benchmark:
    """Time a default fluid, with one E. coli if ``flagella`` is given or there is no box."""
    part = whole_number("steps", steps, least=_PARTS) // _PARTS
    swimmers = [] if flagella is None else [Bacterium.ecoli(flagella=flagella)]
    if (medium := fluid_named(fluid))._fills_a_box:
        box = box or _DEFAULT_BOX
    else:
        swimmers = swimmers or [Bacterium.ecoli()]
    began = time.perf_counter()
    simulation = Simulation(box, fluid=medium, swimmers=swimmers, threads=threads)
    simulation.run(1)
    start_seconds = time.perf_counter() - began

    _, before = simulation._system.work_done()
    seconds = np.empty(_PARTS)
    for k in range(_PARTS):
        began = time.perf_counter()
        simulation.run(part)
        seconds[k] = time.perf_counter() - began
    particles, after = simulation._system.work_done()
    phases = {phase: after[phase] - before.get(phase, 0) for phase in after}
    phases["other"] = seconds.sum() - sum(phases.values())
    return Benchmark(
        particles=particles,
        threads=simulation.threads,
        ranks=world().size,
        steps=part * _PARTS,
        start_seconds=start_seconds,
        interval=simulation.interval,
        seconds_by_part=seconds / part,
        seconds_by_phase={phase: spent / (part * _PARTS) for phase, spent in phases.items()},
        peak_bytes_by_rank=world().allgather(peak_bytes()),
    )


def peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
