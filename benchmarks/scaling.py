"""How speed and memory change with box size, run length and flow, and memory with ranks.

Use an idle machine with two cores and 6 GB. It takes about five minutes.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from peers import in_fresh_process, with_spread

BIN = Path(sys.executable).parent


def bench(edge, steps, threads, flagella=None):
    from peritrich.runs.bench import bench

    return bench((edge,) * 3, steps, threads, flagella)


def flowing_over_resting():
    import peritrich as pt

    resting, flowing = (pt.Simulation((48, 48, 48), threads=2) for _ in range(2))
    fluid = flowing.snapshot().fluid
    flowing.set_fluid(fluid.positions, fluid.velocities + 0.2 / 3**0.5)
    flowing.run(1000)

    def seconds(simulation):
        began = time.perf_counter()
        simulation.run(400)
        return time.perf_counter() - began

    return [seconds(flowing) / seconds(resting) for _ in range(5)]


def peak_with(action, path):
    import peritrich as pt
    from peritrich.runs.bench import peak_bytes

    if action == "load":
        pt.Simulation.load(path, threads=2).run(1)
        return {"load": peak_bytes()}
    simulation = pt.Simulation((120, 120, 120), threads=2)
    simulation.run(100)
    running = peak_bytes()
    simulation.save(path)
    return {"run": running, "save": peak_bytes()}


def main():
    for edge, steps, flagella in ((48, 20_000, None), (120, 1000, None), (250, 100, 4)):
        result = in_fresh_process(bench, edge, steps, 2, flagella)
        rates = [rate / 1e6 for rate in result.updates_per_second_by_part]
        print(f"{edge}³, two threads, {steps} steps: {with_spread(rates)} million updates/s")
        print(f"  by fifths: {', '.join(f'{rate:.0f}' for rate in rates)}")
        print(f"  start {result.start_seconds:.1f} s, {result.bytes_per_particle:.1f} B/particle")

    print(f"Cost at a flow of 0.2 over that at rest: {with_spread(flowing_over_resting())}")

    with tempfile.TemporaryDirectory() as folder:
        for action in ("save", "load"):
            for name, peak in in_fresh_process(peak_with, action, Path(folder, "a")).items():
                print(f"Peak memory at 120³, {name}: {peak / 1e6:.0f} MB", flush=True)

    for ranks in ("1", "2"):
        command = [
            BIN / "mpiexec.gforker",
            "-n",
            ranks,
            BIN / "peritrich",
            "bench",
            "--threads",
            "1",
        ]
        options = ["--box", "100", "100", "100", "--steps", "300"]
        subprocess.run(command + options, check=True, env=os.environ | {"UCX_TLS": "self,sm"})


if __name__ == "__main__":
    main()
