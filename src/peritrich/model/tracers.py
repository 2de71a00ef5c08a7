"""Points that the fluid carries along, and where they start."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import Field, model_validator

from peritrich.errors import ParameterError, PeritrichWarning
from peritrich.model.description import Description
from peritrich.model.inputs import Amounts, Quantity, Whole
from peritrich.model.quantities import Length
from peritrich.model.shapes import heights_over
from peritrich.model.swimmer import Swimmer, parts_of

_MOST, _MOST_LISTED = 1_000_000, 100_000
_MARGIN = 20.0  # round the swimmers, where there is no box to fill
_CLEARANCE = 0.01  # of random places from a solid, since the fluids round positions
_DRAWS_AT_ONCE, _LEAST_OPEN_SHARE = 4096, 1e-3
_CUBE, _MOST_EXCESS = 4, 0.1  # a density is judged in cubes of this edge, against the fluid's
_SHOWN = 3

Point = tuple[Length, Length, Length]
Distance = Callable[[np.ndarray], np.ndarray]


class Tracers(Description):
    """Points that follow the flow without changing it. In the MPC fluid they also diffuse.

    Give either a ``count``, to spread them at random, or their ``positions``.

    Example:
        >>> import peritrich as pt
        >>> sim = pt.Simulation(box=(8, 8, 8), tracers=pt.Tracers(count=100))
        >>> sim.snapshot().tracers.shape
        (100, 3)
    """

    count: int | None = Field(default=None, ge=1, le=_MOST)
    """How many to spread evenly over the ``region``, outside all solids and cell bodies."""
    region: tuple[Point, Point] | None = None
    """The lower and the upper corner of a cuboid, in a (0.1 µm). By default it is the box, or in
    the Stokes fluid all within 20 a of the swimmers' extent. A flat one gives a sheet or a line."""
    positions: tuple[Point, ...] | None = Field(default=None, min_length=1, max_length=_MOST_LISTED)
    """Where each one starts, in a (0.1 µm)."""

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            count: Whole | None = ...,
            region: Iterable[Amounts] | Quantity | None = ...,
            positions: Iterable[Amounts] | Quantity | None = ...,
        ) -> None: ...

    @model_validator(mode="after")
    def _placed_in_one_way(self) -> Self:
        if (self.count is None) == (self.positions is None):
            raise ValueError("tracers need either a count or positions. Give one of the two")
        if self.region and self.positions:
            raise ValueError("region is for tracers with a count. Leave it out beside positions")
        if self.region and np.greater(*self.region).any():
            low, high = map(list, self.region)
            raise ValueError(
                f"region = [{low}, {high}] must have its lower corner first, along every axis"
            )
        return self

    @property
    def _number(self) -> int:
        return self.count or len(self.positions or ())

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        for key, value in super().__repr_args__():
            is_long = key == "positions" and len(value) > _SHOWN
            yield key, _Elided(len(value)) if is_long else value


class _Elided(int):
    def __repr__(self) -> str:
        return f"<{self:,} points>"


def starting_positions(
    tracers: Tracers | None, swimmers: Sequence[Swimmer], placed: Sequence[np.ndarray],
    box: Sequence[int] | None, distance: Distance, seed: int,
) -> np.ndarray:  # fmt: skip
    """``placed`` has each swimmer's particles, and ``distance`` is negative inside a solid."""
    if tracers is None:
        return np.empty((0, 3))
    edges = None if box is None else np.array(box, float)

    def blocked(points: np.ndarray, clearance: float) -> Iterator[tuple[str, np.ndarray]]:
        if edges is not None:
            beyond = np.maximum(-points, points - edges).max(axis=1)
            yield f"outside box = {list(box or ())}", beyond > 0
        yield "on or behind a wall or an obstacle", distance(points) <= clearance
        for number, (swimmer, particles) in enumerate(zip(swimmers, placed, strict=True)):
            if body := parts_of(swimmer)[0]:
                heights = heights_over(body, particles, points, edges)
                yield f"inside the body of swimmers[{number}]", heights < clearance

    if tracers.positions:
        points = np.array(tracers.positions, float)
        for where, misplaced in blocked(points, 0.0):
            if misplaced.any():
                first = int(misplaced.argmax())
                raise ParameterError(
                    f"tracers.positions[{first}] = {points[first].tolist()} is {where}. "
                    "Move it into the fluid."
                )
        return points

    low, high = _region(tracers, placed, edges)
    generator = np.random.Generator(np.random.PCG64([7, seed]))
    found: list[np.ndarray] = []
    kept = 0
    while kept < tracers._number:
        points = generator.uniform(low, high, (_DRAWS_AT_ONCE, 3))
        found.append(points[~np.any([own for _, own in blocked(points, _CLEARANCE)], axis=0)])
        kept += len(found[-1])
        if kept < _LEAST_OPEN_SHARE * _DRAWS_AT_ONCE * (len(found) - 1):
            raise ParameterError(
                f"the tracers' region from {low.tolist()} to {high.tolist()} holds next to no "
                "fluid. Give a tracers.region that is clear of walls, obstacles and cell bodies."
            )
    return np.vstack(found)[: tracers._number]


def warn_if_dense(positions: np.ndarray, density: float, fluid_volume: float) -> None:
    """Where tracers are fluid particles, the others make room for them evenly."""
    fullest = np.unique(positions // _CUBE, axis=0, return_counts=True)[1].max(initial=0)
    even = len(positions) * _CUBE**3 / fluid_volume
    excess = (fullest - even - 5 * np.sqrt(even)) / (density * _CUBE**3)
    if excess > _MOST_EXCESS:
        warnings.warn(
            f"{fullest:,} tracers start in one cube of edge {_CUBE}. They raise the fluid's "
            f"density there by {excess:.0%} or more, which pushes them apart. Use fewer, or spread "
            "them more widely.",
            PeritrichWarning,
            stacklevel=2,
        )


def _region(
    tracers: Tracers, placed: Sequence[np.ndarray], edges: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    if tracers.region:
        low, high = np.array(tracers.region, float)
        if edges is not None and ((low < 0) | (high > edges)).any():
            raise ParameterError(
                f"tracers.region = {[low.tolist(), high.tolist()]} reaches outside box = "
                f"{edges.astype(int).tolist()}. Keep it between 0 and the box's edges."
            )
        return low, high
    if edges is not None:
        return np.zeros(3), edges
    particles = np.vstack(placed)
    return particles.min(axis=0) - _MARGIN, particles.max(axis=0) + _MARGIN
