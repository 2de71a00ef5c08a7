"""The command bench."""

from typing import Annotated

import typer

from peritrich.cli.app import command, print_table
from peritrich.cli.runs import Threads


@command
def bench(
    box: Annotated[tuple[int, int, int], typer.Option(help="Edges, in cells.")] = (64, 64, 64),
    steps: Annotated[int, typer.Option(help="Collision steps to time.")] = 1000,
    threads: Threads = None,
    flagella: Annotated[int | None, typer.Option(help="Add an E. coli with so many.")] = None,
) -> None:
    """Measure speed and memory on this machine."""
    from peritrich.compute.ranks import world
    from peritrich.runs.bench import bench

    result = bench(box, steps, threads, flagella)
    rate, error = result.updates_per_second / 1e6, result.updates_per_second_error / 1e6
    fifths = ", ".join(f"{part / 1e6:.0f}" for part in result.updates_per_second_by_part)
    peaks = ", ".join(f"{peak / 1e6:,.0f}" for peak in result.peak_bytes_by_rank)
    rows = [
        ["fluid particles", f"{result.particles:,}"],
        ["ranks × threads", f"{result.ranks} × {result.threads}"],
        ["start", f"{result.start_seconds:.1f} s"],
        ["updates per second", f"{rate:.1f} ± {error:.1f} million, over {result.steps:,} steps"],
        ["  in each fifth", fifths],
        ["ns per update", f"{1e3 / rate:.2f}"],
        *([f"  {phase}", f"{ns:.2f}"] for phase, ns in result.nanoseconds_by_phase.items()),
        ["peak memory", f"{peaks} MB, or {result.bytes_per_particle:.1f} bytes per particle"],
    ]
    world().on_root(lambda: print_table(rows))
