"""The command bench."""

from typing import Annotated

import typer

from peritrich.cli.app import command, print_table
from peritrich.cli.runs import FluidKind, Threads


@command
def bench(
    box: Annotated[
        tuple[int, int, int] | None, typer.Option(help="Edges, in cells. By default 64 64 64.")
    ] = None,
    steps: Annotated[int, typer.Option(help="Steps to time.")] = 1000,
    threads: Threads = None,
    flagella: Annotated[int | None, typer.Option(help="Add an E. coli with so many.")] = None,
    fluid: FluidKind = "mpc",
) -> None:
    """Measure speed and memory on this machine."""
    from peritrich.compute.ranks import world
    from peritrich.io.config import Scales
    from peritrich.io.summary import with_error
    from peritrich.model.setup import fluid_named
    from peritrich.runs.bench import bench

    result = bench(box, steps, threads, flagella, fluid)
    cost = result.step_seconds / result.interval / Scales().units(fluid_named(fluid)).time
    peaks = ", ".join(f"{peak / 1e6:,.0f}" for peak in result.peak_bytes_by_rank) + " MB"
    rows = [
        ["ranks × threads", f"{result.ranks} × {result.threads}"],
        ["start", f"{result.start_seconds:.1f} s"],
        ["a simulated second takes", f"{with_error(cost, cost * result.relative_error)} s"],
    ]
    if result.particles:
        rate, error = result.updates_per_second / 1e6, result.updates_per_second_error / 1e6
        fifths = ", ".join(f"{part / 1e6:.0f}" for part in result.updates_per_second_by_part)
        phases = {phase: 1e9 * s / result.particles for phase, s in result.seconds_by_phase.items()}
        rows += [
            ["fluid particles", f"{result.particles:,}"],
            [
                "updates per second",
                f"{rate:.1f} ± {error:.1f} million, over {result.steps:,} steps",
            ],
            ["  in each fifth", fifths],
            ["ns per update", f"{1e3 / rate:.2f}"],
            *([f"  {phase}", f"{ns:.2f}"] for phase, ns in phases.items()),
        ]
        peaks += f", or {result.bytes_per_particle:.1f} bytes per particle"
    world().on_root(lambda: print_table([*rows, ["peak memory", peaks]]))
