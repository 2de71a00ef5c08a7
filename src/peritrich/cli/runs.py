"""The commands swim, run, resume, report and init."""

import shlex
import signal
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import typer

import peritrich as pt
from peritrich.cli.app import command, print_table, progress_display
from peritrich.errors import ParameterError

Folder = Annotated[Path, typer.Argument(help="A run folder.")]
Out = Annotated[Path | None, typer.Option(help="The run folder. By default a new one.")]
Threads = Annotated[int | None, typer.Option(min=1, help="By default all usable cores.")]
Walltime = Annotated[
    str | None, typer.Option(help="Stop with a checkpoint before: 1-12, 12:00:00, 90m or seconds.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a run in the folder.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only check and size it.")]


@command
def swim(
    flagella: Annotated[int, typer.Option(help="How many the cell has.")] = 4,
    arrangement: Annotated[str, typer.Option(help="polar, symmetric or random.")] = "polar",
    torque: Annotated[str, typer.Option(help='Of each motor, or as "4100 pN nm".')] = "1000",
    box: Annotated[
        tuple[int, int, int] | None,
        typer.Option(help="Edges, in cells. By default 112 32 32, or more if the cell needs it."),
    ] = None,
    steps: Annotated[str, typer.Option(help='Collision steps, or as "20 ms".')] = "20000",
    seed: Annotated[int, typer.Option(help="The same seed gives the same run.")] = 1,
    threads: Threads = None,
    out: Out = None,
    walltime: Walltime = None,
    overwrite: Overwrite = False,
) -> None:
    """Let one bacterium swim, and measure its speed and rotation."""
    from peritrich.model.placement import comfortable_box

    shape = {"flagella": flagella, "arrangement": arrangement}
    edges = box or comfortable_box(pt.Bacterium(**shape), max(seed, 0), least=(112, 32, 32))
    config = {"box": edges, "steps": steps, "seed": seed, "swimmers": [shape | {"torque": torque}]}
    perform(pt.run, walltime, config=config, out=out, threads=threads, overwrite=overwrite)


@command
def run(
    config: Annotated[Path, typer.Argument(help="A TOML file.")],
    out: Out = None,
    threads: Threads = None,
    walltime: Walltime = None,
    overwrite: Overwrite = False,
    dry_run: DryRun = False,
) -> None:
    """Run a config file."""
    if not dry_run:
        perform(pt.run, walltime, config=config, out=out, threads=threads, overwrite=overwrite)
        return
    from peritrich.compute.ranks import world
    from peritrich.io.config import load_config
    from peritrich.runs.forecast import forecast

    rows = forecast(load_config(config), threads)
    world().on_root(lambda: print_table(rows))


@command
def resume(
    folder: Folder,
    steps: Annotated[str | None, typer.Option(help="A new total, to extend the run.")] = None,
    threads: Threads = None,
    walltime: Walltime = None,
) -> None:
    """Continue or extend a run or a measurement from its last checkpoint."""
    perform(pt.resume, walltime, folder=folder, steps=steps, threads=threads)


@command
def report(folder: Folder) -> None:
    """Write one HTML page about a run, finished or not."""
    from peritrich.compute.ranks import world

    world().on_root(lambda: print(pt.report(folder)))


@command
def init(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("peritrich.toml"),
) -> None:
    """Write a commented starter config."""
    try:
        with file.open("xb") as target:
            target.write(files("peritrich.cli").joinpath("starter.toml").read_bytes())
    except FileExistsError:
        raise ParameterError(f"{file} exists already. Choose another name.") from None
    print(f"Wrote {file}. Run it with: peritrich run {shlex.quote(str(file))}")


def perform(action: Callable[..., Any], walltime: str | None, **arguments: Any) -> None:
    from peritrich.compute.ranks import world
    from peritrich.io.summary import table_rows

    with progress_display() as progress:
        result = action(**arguments, walltime=walltime, progress=progress)
    state = result.summary.get("run", {"status": "prepared", "reason": None})
    if world().is_root and state["status"] == "finished":
        if len(rows := table_rows(result.summary)) > 1 and result.summary.get("swimmers") != []:
            print_table(rows)
        print(f"The output is in {result.folder}")
    elif world().is_root:
        if state["reason"]:
            print(f"Stopped by {state['reason']} at step {state['step']}, with a checkpoint.")
        print(f"Continue with: peritrich resume {shlex.quote(str(result.folder))}")
    if state["reason"] in signal.Signals.__members__:
        raise typer.Exit(128 + signal.Signals[state["reason"]])
