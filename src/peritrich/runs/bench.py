"""Speed and memory on this machine."""

import resource
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from peritrich.compute.ranks import world
from peritrich.model.swimmer import Bacterium
from peritrich.simulation.arguments import whole_number
from peritrich.simulation.loop import Simulation

_PARTS = 5


@dataclass(frozen=True)
class Benchmark:
    particles: int
    threads: int
    ranks: int
    steps: int
    start_seconds: float
    updates_per_second: float
    updates_per_second_error: float
    updates_per_second_by_part: list[float]  # over the run, to show any creep
    nanoseconds_by_phase: dict[str, float]  # wall time per particle and step
    peak_bytes_by_rank: list[int]

    @property
    def bytes_per_particle(self) -> float:
        return sum(self.peak_bytes_by_rank) / self.particles


def bench(box: Sequence[int], steps: int, threads: int | None, flagella: int | None) -> Benchmark:
    """Time the default fluid, with one E. coli in it if ``flagella`` is given."""
    part = whole_number("steps", steps, least=_PARTS) // _PARTS
    swimmers = [] if flagella is None else [Bacterium.ecoli(flagella=flagella)]
    began = time.perf_counter()
    simulation = Simulation(box, swimmers=swimmers, threads=threads)
    simulation.run(1)
    start_seconds = time.perf_counter() - began

    fluid = simulation._system.fluid
    fluid.seconds.clear()
    seconds = np.empty(_PARTS)
    for k in range(_PARTS):
        began = time.perf_counter()
        simulation.run(part)
        seconds[k] = time.perf_counter() - began
    rate = fluid.count * part / seconds.mean()
    phases = {**fluid.seconds, "other": seconds.sum() - sum(fluid.seconds.values())}
    return Benchmark(
        particles=fluid.count,
        threads=simulation.threads,
        ranks=world().size,
        steps=part * _PARTS,
        start_seconds=start_seconds,
        updates_per_second=rate,
        updates_per_second_error=rate * seconds.std(ddof=1) / seconds.mean() / np.sqrt(_PARTS),
        updates_per_second_by_part=(fluid.count * part / seconds).tolist(),
        nanoseconds_by_phase={
            k: 1e9 * s / (fluid.count * part * _PARTS) for k, s in phases.items()
        },
        peak_bytes_by_rank=world().allgather(peak_bytes()),
    )


def peak_bytes() -> int:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
