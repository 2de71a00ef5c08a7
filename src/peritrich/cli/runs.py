"""The commands swim, run, resume, report, export and init."""

import shlex
import signal
from collections.abc import Callable, Sequence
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
Report = Annotated[bool, typer.Option("--report", help="Write report.html at the end.")]
FluidKind = Annotated[str, typer.Option(help="mpc, or stokes, which has no box and no noise.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Only check and size it.")]


@command
def swim(
    flagella: Annotated[int | None, typer.Option(help="How many. By default 4.")] = None,
    arrangement: Annotated[
        str | None, typer.Option(help="polar (the default), symmetric or random.")
    ] = None,
    ring: Annotated[
        str | None,
        typer.Option(help="The polar or symmetric anchors' distance from the rear pole."),
    ] = None,
    torque: Annotated[
        str | None, typer.Option(help='Of each motor. By default 1000, or "4100 pN nm".')
    ] = None,
    species: Annotated[
        str | None, typer.Option(help="A preset, which changes those defaults. By default ecoli.")
    ] = None,
    start_from: Annotated[
        Path | None, typer.Option(help="A run folder or a checkpoint, whose cell it takes.")
    ] = None,
    fluid: FluidKind = "mpc",
    box: Annotated[
        tuple[int, int, int] | None,
        typer.Option(help="Edges, in cells. By default 112 32 32, or more if the cell needs it."),
    ] = None,
    steps: Annotated[str, typer.Option(help='Steps, or as "20 ms".')] = "20000",
    seed: Annotated[int, typer.Option(help="The same seed gives the same run.")] = 1,
    threads: Threads = None,
    out: Out = None,
    walltime: Walltime = None,
    overwrite: Overwrite = False,
    report: Report = False,
) -> None:
    """Let one bacterium swim, and measure its speed and rotation."""
    from peritrich.model.placement import comfortable_box
    from peritrich.model.setup import fluid_named

    shape = given(
        species=species,
        flagella=flagella,
        arrangement=arrangement,
        ring=ring,
        start_from=start_from,
    )
    cell, medium = pt.Bacterium(**shape), fluid_named(fluid)
    if box is None and medium._fills_a_box:
        box = comfortable_box(cell, max(seed, 0), least=(112, 32, 32))
    config: dict[str, Any] = {"box": box, "fluid": medium, "steps": steps, "seed": seed}
    config["swimmers"] = [shape | given(torque=torque, start_from=cell.start_from)]
    perform(pt.run, walltime, report, config=config, out=out, threads=threads, overwrite=overwrite)


@command
def run(
    config: Annotated[Path, typer.Argument(help="A TOML file.")],
    out: Out = None,
    threads: Threads = None,
    walltime: Walltime = None,
    overwrite: Overwrite = False,
    report: Report = False,
    dry_run: DryRun = False,
) -> None:
    """Run a config file."""
    if not dry_run:
        options: dict[str, Any] = {"out": out, "threads": threads, "overwrite": overwrite}
        perform(pt.run, walltime, report, config=config, **options)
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
    """Continue or extend a run, a measurement or a sweep from its last checkpoint."""
    perform(pt.resume, walltime, folder=folder, steps=steps, threads=threads)


@command
def report(folder: Folder) -> None:
    """Write one HTML page about a run, finished or not."""
    from peritrich.compute.ranks import world

    world().on_root(lambda: print(pt.report(folder)))


@command
def export(
    folder: Folder,
    out: Annotated[Path | None, typer.Option(help="By default a folder in the run's.")] = None,
    flow: Annotated[
        bool, typer.Option("--flow", help="Also the flow at each frame. This repeats the run.")
    ] = False,
    spacing: Annotated[int | None, typer.Option(help="Of the flow's grid. By default 2.")] = None,
    threads: Threads = None,
) -> None:
    """Write a run as a VTK time series for ParaView."""
    with progress_display() as progress:
        options = given(spacing=spacing, threads=threads, progress=progress)
        path = pt.export_vtk(folder, out, flow=flow, **options)
    print(path)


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


def given(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


def exit_if_signalled(reason: str | None) -> None:
    if reason and reason in signal.Signals.__members__:
        raise typer.Exit(128 + signal.Signals[reason])


def perform(
    action: Callable[..., Any],
    walltime: str | None,
    report: bool = False,
    after_a_stop: Sequence[str] = ("resume",),
    **arguments: Any,
) -> "pt.Run":
    """``after_a_stop`` is the command that goes on with the work, without its folder."""
    from peritrich.compute.ranks import world
    from peritrich.io.summary import table_rows

    with progress_display() as progress:
        result = action(**arguments, walltime=walltime, progress=progress)
    state = result.summary.get("run", {"status": "prepared", "reason": None})
    if world().is_root and state["status"] == "finished":
        if "failed" in result.summary:
            from peritrich.measurements.sweep_results import shown_rows

            print_table(rows := shown_rows(result.folder))
            if any("none" in row for row in rows):
                print("The column reason of table.csv says why a result is missing.")
        elif len(rows := table_rows(result.summary)) > 1 and result.summary.get("swimmers") != []:
            print_table(rows)
        print(f"The output is in {result.folder}")
        if report:
            print(f"The report is {pt.report(result.folder)}")
    elif world().is_root:
        if state["reason"]:
            print(f"Stopped by {state['reason']} at step {state['step']}, with a checkpoint.")
        words = ["resume"] if state["status"] == "partial" else after_a_stop
        print(f"Continue with: peritrich {shlex.join([*words, str(result.folder)])}")
    exit_if_signalled(state["reason"])
    if result.summary.get("failed"):
        raise typer.Exit(1)
    return result
