"""Take a cell's shape from a run folder, a checkpoint or a snapshot, for ``start_from``."""

import json
import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from peritrich.errors import CheckpointError, ParameterError, PeritrichWarning
from peritrich.io.checkpoints import checkpoints_in
from peritrich.io.folder import read_record
from peritrich.model.assembly import assemble
from peritrich.model.bent import frames_of, in_body_frame
from peritrich.model.setup import Setup
from peritrich.model.snapshot import SwimmerState
from peritrich.model.starts import Shape
from peritrich.model.swimmer import Bacterium, Swimmer


def read_shape(source: str | os.PathLike[str], exact: bool = False) -> Shape:
    """Of a checkpoint, or of a run folder's newest one. The fluid is not read.

    An ``exact`` shape also keeps the body's dents, and any root that is caught in its mesh.
    """
    from peritrich.simulation.checkpoint import _VERSION, opened

    path = Path(source)
    if not path.exists():
        raise ParameterError(f"there is no run folder or checkpoint at {path}. Check the path")
    try:
        with opened(_newest_checkpoint(path) if path.is_dir() else path) as reader:
            header = json.loads(reader.read("header").tobytes())
            if header["version"] > _VERSION:
                raise ParameterError(f"{path} is from a later release. Upgrade Peritrich")
            positions = reader.read("solute/positions")
            with warnings.catch_warnings(action="ignore", category=PeritrichWarning):
                setup = Setup(**header["setup"])
    except CheckpointError as error:
        raise ParameterError(str(error)) from None
    number, cell = _only_bacterium(setup.swimmers, str(path))
    first = sum(swimmer.particle_count for swimmer in setup.swimmers[:number])
    anchors = [int(contour[0]) for contour in assemble(cell, setup.seed, number).contours]
    own = positions[first : first + cell.particle_count]
    return _shape(cell, own, anchors, f"{path} at step {header['step']}", exact)


def shape_among(states: Sequence[SwimmerState]) -> Shape:
    number, cell = _only_bacterium([state.description for state in states], "the snapshot")
    state = states[number]
    anchors = [int(abs(state.body - own[0]).sum(axis=1).argmin()) for own in state.flagella]
    return _shape(cell, state.positions, anchors, "a snapshot")


def _newest_checkpoint(folder: Path) -> Path:
    if parts := read_record(folder).get("parts"):
        raise ParameterError(f"{folder} holds many runs. Name one, such as {folder / parts[0]}")
    if not (found := checkpoints_in(folder)):
        raise ParameterError(f"{folder} has no checkpoint. Let that run go on until it has one")
    return found[0]


def _only_bacterium(swimmers: Sequence[Swimmer | None], source: str) -> tuple[int, Bacterium]:
    cells = [(number, cell) for number, cell in enumerate(swimmers) if isinstance(cell, Bacterium)]
    if not cells:
        raise ParameterError(f"{source} holds no bacterium. Choose another source")
    if len(cells) > 1:
        raise ParameterError(
            f"{source} holds {len(cells)} bacteria. Choose one in Python, as in "
            "start_from=pt.Simulation.load(checkpoint).snapshot(fluid=False).swimmers[0]"
        )
    return cells[0]


def _shape(
    cell: Bacterium, positions: np.ndarray, anchors: list[int], source: str, exact: bool = False
) -> Shape:
    if not np.isfinite(positions).all():
        raise ParameterError(f"{source} has positions that are not finite. Use an earlier state")
    particles = in_body_frame(cell.body, positions) if exact else None
    return Shape._packed(source, cell, frames_of(cell, positions, anchors), particles)
