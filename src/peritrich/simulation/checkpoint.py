"""Save and load a whole system, a piece at a time. docs/checkpoint-format.md has the layout."""

import dataclasses
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from peritrich.compute.ranks import world
from peritrich.errors import CheckpointError, PeritrichError, PeritrichWarning
from peritrich.model.setup import Setup
from peritrich.mpc.decomposition import Decomposition
from peritrich.mpc.layout import CELL
from peritrich.mpc.slab import Slab
from peritrich.simulation.archive import Reader, UnreadableError, Writer, reading
from peritrich.simulation.system import System

_FORMAT = "peritrich checkpoint"
_VERSION = 1
_PIECE = 1 << 18  # particles


class DamagedCheckpointError(CheckpointError):
    """The file has been read, and its content is wrong."""


def _swimmer_arrays(system: System) -> dict[str, np.ndarray]:
    mechanics = system.mechanics
    return {
        "solute/positions": mechanics.positions,
        "solute/velocities": mechanics.velocities,
        "solute/impulses": mechanics.external.impulses,
        "solute/reaction": system.reaction,
    }


def save(system: System, path: Path) -> None:
    """Rank 0 writes the file. The other ranks send it their slabs, piece by piece."""
    ranks, fluid = world(), system.fluid
    fluid.each_slab(Slab.settle)
    counts = [n for part in ranks.allgather([slab.count for slab in fluid.slabs]) for n in part]
    states = ranks.together(system.observers.states)
    header = {
        "format": _FORMAT,
        "version": _VERSION,
        "setup": system.setup.model_dump(mode="json"),
        "step": system.step,
        "decomposition": dataclasses.asdict(fluid.decomposition),
        "grid_shift": fluid.shift,
        "slab_counts": counts,
        "observers": {name: list(state) for name, state in states.items()},
    }
    arrays = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
    arrays |= _swimmer_arrays(system)
    for i, state in enumerate(states.values()):
        arrays |= {f"observers/{i}/{j}": array for j, array in enumerate(state.values())}

    own = {slab.index: slab for slab in fluid.slabs}
    writer: Any = None

    def begin() -> None:
        nonlocal writer
        writer = Writer(path)
        for name, array in arrays.items():
            writer.write(name, array)

    def write_piece(slab: int, start: int) -> None:
        piece = own[slab].read(start, start + _PIECE) if slab in own else None
        received = ranks.alltoall([piece] + [None] * (ranks.size - 1))

        def write() -> None:
            positions, velocities = next(filter(None, received))
            writer.append(f"fluid/{slab}/positions", positions, counts[slab])
            writer.append(f"fluid/{slab}/velocities", velocities, counts[slab])

        ranks.on_root(write)

    try:
        ranks.on_root(begin)
        for slab, count in enumerate(counts):
            for start in range(0, max(count, 1), _PIECE):
                write_piece(slab, start)
        ranks.on_root(lambda: writer.commit())
    except OSError as error:
        raise CheckpointError(
            f"cannot write the checkpoint {path}: {error.strerror or error}. It needs a folder "
            f"that can be written to, with {24e-6 * sum(counts) + 1:,.0f} MB free. "
            "Earlier checkpoints are untouched."
        ) from None
    finally:
        if writer is not None:
            writer.discard()


def load(path: Path, threads: int) -> System:
    """Each rank reads its own slabs, so all must see the same file."""

    def read_header() -> tuple[dict[str, Any], Setup, Decomposition]:
        with _opened(path) as reader:
            header = json.loads(reader.read("header").tobytes())
            if header["format"] != _FORMAT:
                raise ValueError("it is another kind of file")
            if header["version"] > _VERSION:
                raise CheckpointError(
                    f"{path} has format version {header['version']}, and this release reads up "
                    f"to {_VERSION}. Upgrade Peritrich."
                )
        with warnings.catch_warnings(action="ignore", category=PeritrichWarning):
            setup = Setup(**header["setup"])
        cut = header["decomposition"]
        decomposition = Decomposition(
            tuple(cut["axes"]), tuple(cut["lengths"]), tuple(cut["edges"]), cut["walled"]
        )
        return header, setup, decomposition

    header, setup, decomposition = world().together(read_header)
    world().agree(checkpoint=header)
    system = System(setup, decomposition, threads)
    world().together(lambda: _restore(system, header, path))
    system.fluid.recount()
    return system


def _restore(system: System, header: dict[str, Any], path: Path) -> None:
    with _opened(path) as reader:
        system.step = header["step"]
        system.fluid.shift = tuple(header["grid_shift"])
        for name, array in _swimmer_arrays(system).items():
            array[...] = reader.read(name)
        system.observers.unclaimed = {
            name: {key: reader.read(f"observers/{i}/{j}") for j, key in enumerate(keys)}
            for i, (name, keys) in enumerate(header["observers"].items())
        }
        for slab in system.fluid.slabs:
            slab.clear(header["slab_counts"][slab.index])
            limits = np.array([slab.grid.planes, slab.grid.ny, slab.grid.nz]) * CELL
            pieces = (
                reader.pieces(f"fluid/{slab.index}/{n}", _PIECE)
                for n in ("positions", "velocities")
            )
            for positions, velocities in zip(*pieces, strict=True):
                if (positions >= limits).any():
                    raise ValueError(f"slab {slab.index} has particles outside it")
                slab.append(positions, velocities)


@contextmanager
def _opened(path: Path) -> Iterator[Reader]:
    try:
        with reading(path) as reader:
            yield reader
    except UnreadableError as error:
        if isinstance(error.__context__, FileNotFoundError | IsADirectoryError):
            raise CheckpointError(
                f"there is no checkpoint file at {path}. Check the path."
            ) from None
        raise CheckpointError(
            f"cannot read the checkpoint {path}: {error}. Mend that, and try again."
        ) from None
    except PeritrichError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise DamagedCheckpointError(
            f"{path} is damaged or is no checkpoint: {error}. Use an earlier one."
        ) from None
