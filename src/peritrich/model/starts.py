"""``start_from``: the shape of a cell that has swum, as plain data that a description can hold."""

import base64
import json
import os
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from peritrich.compute.differences import differences
from peritrich.errors import ParameterError
from peritrich.model.annotations import shown
from peritrich.model.description import Description
from peritrich.model.refusals import refusal

if TYPE_CHECKING:
    from peritrich.model.swimmer import Bacterium

_NUMBER = "<f4"
_NOT_TAKEN = {"position", "direction", "start_from"}
# These decide which particles a cell has, and where its flagella are anchored.
_FIXED: dict[str, Any] = {
    **dict.fromkeys(("species", "flagella", "arrangement", "ring"), True),
    "body": {"diameter", "length", "ring_spacing", "particles_per_ring"},
    "filament": {"segments"},
}


class Clearances(NamedTuple):
    """How near a flagellum's centre line may start to other things, in a given fluid."""

    between: float  # to another's
    above_body: float  # to its body's smooth surface
    from_mesh: float  # to its body's particles
    flexible: bool = False  # whether the fluid moves each particle, so that a body can be dented


class Shape(Description):
    """A copy of a cell's description and shape, which needs no file."""

    source: str
    """Where it came from, for people to read."""
    cell: str = Field(repr=False)
    """The description, as JSON."""
    frames: str = Field(repr=False)
    """The numbers of ``unpacked``, as Base64."""
    particles: str | None = Field(None, repr=False)
    """Those of ``exact_positions``. Only the legs of a swim store them."""

    @model_serializer(mode="wrap")
    def _without_absent_particles(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if value is not None}

    @classmethod
    def _packed(
        cls, source: str, cell: "Bacterium", frames: np.ndarray, particles: np.ndarray | None = None
    ) -> "Shape":
        return cls(
            source=source,
            cell=json.dumps(cell.model_dump(mode="json", exclude=_NOT_TAKEN)),
            frames=_encoded(frames),
            particles=None if particles is None else _encoded(particles),
        )


def _encoded(numbers: np.ndarray) -> str:
    return base64.b64encode(numbers.astype(_NUMBER).tobytes()).decode()


def _decoded(text: str) -> np.ndarray:
    return np.frombuffer(base64.b64decode(text, validate=True), _NUMBER).astype(float)


def unpacked(cell: "Bacterium") -> np.ndarray:
    """(2, flagella, segments + 1, 3), in the body's frame: the contours, and each segment's e¹."""
    assert cell.start_from is not None
    return _decoded(cell.start_from.frames).reshape(2, cell.flagella, cell.filament.segments + 1, 3)


def exact_positions(cell: "Bacterium") -> np.ndarray | None:
    """Of every particle, in the body's frame, if the shape has them."""
    if cell.start_from is None or cell.start_from.particles is None:
        return None
    return _decoded(cell.start_from.particles).reshape(cell.particle_count, 3)


def with_source(values: dict[str, Any]) -> dict[str, Any]:
    """A bacterium's values, with the source's for those that are not given."""
    if values.get("start_from") is None:
        return values
    try:
        shape = _shape_of(values["start_from"])
    except ParameterError as error:
        raise refusal([("start_from", f": {error}")]) from None
    try:
        taken = dict(json.loads(shape.cell))
    except (ValueError, TypeError):
        raise refusal([("start_from", f": {_DAMAGED}")]) from None
    parts = {
        key: taken[key] | values[key]
        for key in ("body", "filament")
        if isinstance(values.get(key), dict)
    }
    return taken | values | parts | {"start_from": shape}


_DAMAGED = "the stored shape is damaged. Name the run or the checkpoint again"


def _shape_of(source: Any) -> Shape:
    from peritrich.io.starts import read_shape, shape_among
    from peritrich.model.snapshot import Snapshot, SwimmerState

    if isinstance(source, Shape):
        return source
    if isinstance(source, dict):
        return Shape(**source)
    if isinstance(source, str | os.PathLike):
        return read_shape(source)
    if isinstance(source, Snapshot | SwimmerState):
        return shape_among(source.swimmers if isinstance(source, Snapshot) else [source])
    raise ParameterError(
        f"{shown(source)} is no source of a shape. Give the path of a run folder or a checkpoint, "
        "or one of a snapshot's swimmers"
    )


def check_fit(cell: "Bacterium") -> None:
    """Refuse a change that the shape cannot follow."""
    if cell.start_from is None:
        return
    source = type(cell)(**json.loads(cell.start_from.cell))
    theirs, ours = (own.model_dump(include=_FIXED) for own in (source, cell))
    for path, taken, given in differences(theirs, ours):
        raise ValueError(
            f"{path} = {given}, but the cell of start_from has {taken}, and its shape depends on "
            f"that. Leave out {path} or start_from"
        )
    try:
        stored = (unpacked(cell), exact_positions(cell))
        whole = all(np.isfinite(numbers).all() for numbers in stored if numbers is not None)
    except ValueError:
        whole = False
    if not whole:
        raise ValueError(f"start_from: {_DAMAGED}")
