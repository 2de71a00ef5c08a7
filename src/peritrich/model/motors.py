"""When a motor runs in reverse."""

import bisect
import itertools
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from peritrich.model.description import Description
from peritrich.model.inputs import Amount, Amounts, Number
from peritrich.model.quantities import Time


class _Program(Description):
    reverse_ratio: float = Field(default=1.0, ge=0)
    """The torque in reverse over that forward, without a unit. With 0 the motor stops instead."""


class Schedule(_Program):
    """The motor changes its sense at each of ``times``, starting forward."""

    kind: Literal["schedule"] = "schedule"
    """What tells the programs apart in a config."""
    times: tuple[Time, ...] = ()
    """When the motor changes its sense, in t0 (35 µs in the default fluid)."""

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            times: Amounts = ...,
            reverse_ratio: Number = ...,
            kind: Literal["schedule"] = ...,
        ) -> None: ...

    @model_validator(mode="after")
    def _times_increase(self) -> Self:
        if list(self.times) != sorted(set(self.times)) or min(self.times, default=0) < 0:
            raise ValueError(f"times = {list(self.times)} must increase, from 0 or later")
        return self


class Switching(_Program):
    """The motor runs forward and in reverse for exponential times with these means.

    The defaults are E. coli's 0.86 s and 0.14 s in the default fluid. Each motor draws its own
    times from the simulation's seed.
    """

    kind: Literal["switching"] = "switching"
    """What tells the programs apart in a config."""
    run_time: Time = Field(default=24_300.0, ge=1)
    """The mean time that the motor runs forward, in t0 (35 µs in the default fluid)."""
    tumble_time: Time = Field(default=3_950.0, ge=1)
    """The mean time that the motor runs in reverse, in t0 (35 µs in the default fluid)."""

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            run_time: Amount = ...,
            tumble_time: Amount = ...,
            reverse_ratio: Number = ...,
            kind: Literal["switching"] = ...,
        ) -> None: ...


Program = Annotated[Schedule | Switching, Field(discriminator="kind")]


class Motor:
    """A motor's torque as a function of time alone, so that a checkpoint need not hold it."""

    def __init__(
        self, torque: float, ramp_time: float, program: Schedule | Switching, key: tuple[int, ...]
    ) -> None:
        self._levels = (torque, -program.reverse_ratio * torque)
        self.strongest = max(map(abs, self._levels))
        self._ramp_time = ramp_time
        self._changes = [0.0]  # the start, and the reversals drawn so far
        self._coming = itertools.chain(_reversals(program, key), [math.inf])

    def torque(self, time: float) -> float:
        """Each change takes the ramp time."""
        while self._changes[-1] <= time:
            self._changes.append(next(self._coming))
        done = bisect.bisect_right(self._changes, time - self._ramp_time)
        torque = self._level(done)
        for n in range(done, bisect.bisect_right(self._changes, time)):
            share = (time - self._changes[n]) / self._ramp_time
            torque += share * (self._level(n + 1) - self._level(n))
        return torque

    def _level(self, changes: int) -> float:
        return self._levels[(changes - 1) % 2] if changes else 0.0


def _reversals(program: Schedule | Switching, key: tuple[int, ...]) -> Iterator[float]:
    if isinstance(program, Schedule):
        return iter(program.times)
    generator = np.random.Generator(np.random.PCG64([5, *key]))
    means = itertools.cycle((program.run_time, program.tumble_time))
    return itertools.accumulate(-mean * math.log1p(-generator.random()) for mean in means)
