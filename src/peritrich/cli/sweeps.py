"""The command sweep."""

import shlex
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

import peritrich as pt
from peritrich.cli.app import command
from peritrich.cli.measurements import Prepare, state_cost
from peritrich.cli.runs import DryRun, Out, Overwrite, Threads, Walltime, perform
from peritrich.errors import ParameterError


@command
def sweep(
    config: Annotated[Path, typer.Argument(help="A run's TOML file.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(help="A key and its values, as swimmers.0.torque=300,600. Repeat it."),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, help="How many, counted from the file's.")] = 1,
    out: Out = None,
    threads: Threads = None,
    walltime: Walltime = None,
    overwrite: Overwrite = False,
    dry_run: DryRun = False,
    prepare: Prepare = False,
) -> None:
    """Run a config with every combination of some values, and gather the results in a table."""
    from peritrich.measurements.sweep_plan import plan_of

    varied: dict[str, list] = {}
    for text in vary or ():
        key, _, values = text.partition("=")
        if key in varied:
            raise ParameterError(f"--vary {key} is given twice. List all its values once.")
        varied[key] = _values_in(values, text)
    plan = plan_of(config, varied, seeds)
    state_cost(plan, threads)
    if dry_run:
        return
    done = perform(
        pt.sweep, walltime, config=config, vary=varied, seeds=seeds,
        out=out, threads=threads, overwrite=overwrite, start=not prepare,
    )  # fmt: skip
    if prepare:
        task = f"peritrich resume {shlex.quote(str(done.folder))}/runs/run-$SLURM_ARRAY_TASK_ID"
        print(
            f"Or first, on a cluster: sbatch --array=1-{len(plan) - 1} --wrap {shlex.quote(task)}"
        )


def _values_in(text: str, option: str) -> list[Any]:
    """Each as TOML would read it, but a name or a number with a unit needs no quotes."""
    values: list[Any] = []
    unclosed = ""
    for piece in text.split(","):
        whole = (unclosed + piece).strip()
        try:
            values.append(tomllib.loads(f"value = {whole}")["value"])
        except tomllib.TOMLDecodeError:
            if whole.startswith(("[", "{", '"', "'")):
                unclosed += piece + ","
                continue
            values.append(whole)
        unclosed = ""
    if unclosed or "" in values:
        raise ParameterError(
            f"--vary {option} lacks a value, or has one that TOML cannot read. Write it as in "
            "swimmers.0.torque=300,600 or 'box=[112,32,32],[112,48,48]'."
        )
    return values
