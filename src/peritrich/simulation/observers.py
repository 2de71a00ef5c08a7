"""Users' functions that are called every few steps, and the state they keep in checkpoints."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from peritrich.errors import ParameterError

State = dict[str, np.ndarray]


class Observers:
    def __init__(self) -> None:
        self._scheduled: list[tuple[Callable[[Any], object], int]] = []
        self._with_state: dict[str, Any] = {}
        # Loaded states wait here for their observers, and are saved again if none comes.
        self.unclaimed: dict[str, State] = {}

    def add(self, observer: Any, every: int, name: str | None) -> None:
        if not callable(observer):
            raise ParameterError(
                f"observer = {observer!r} must be callable as observer(simulation)."
            )
        if hasattr(observer, "get_state") != hasattr(observer, "set_state"):
            raise ParameterError(
                f"{observer!r} must have both get_state and set_state, or neither."
            )
        if hasattr(observer, "get_state"):
            name = type(observer).__name__ if name is None else str(name)
            if name in self._with_state:
                raise ParameterError(
                    f"an observer is named {name!r} already. Give this one another name."
                )
            if name in self.unclaimed:
                observer.set_state(self.unclaimed[name])
                del self.unclaimed[name]
            _plain_state(name, observer)  # better to fail now than at the first checkpoint
            self._with_state[name] = observer
        self._scheduled.append((observer, every))

    def mapped(self, change: Callable[[Any], Any]) -> "Observers":
        """The same schedule, with ``change(observer)`` in the place of each observer."""
        other = copy.copy(self)
        other._scheduled = [(change(observer), every) for observer, every in self._scheduled]
        return other

    def wait(self, step: int, last: int) -> int:
        """The steps from ``step`` until an observer is due, or until ``last``."""
        return min([last - step, *(every - step % every for _, every in self._scheduled)])

    def call(self, simulation: Any) -> None:
        for observer, every in self._scheduled:
            if simulation.step % every == 0:
                observer(simulation)

    def states(self) -> dict[str, State]:
        kept = {name: _plain_state(name, observer) for name, observer in self._with_state.items()}
        return self.unclaimed | kept


def _plain_state(name: str, observer: Any) -> State:
    state = {key: np.asarray(value) for key, value in observer.get_state().items()}
    for key, array in state.items():
        if not isinstance(key, str) or array.dtype.kind not in "biufcS":
            raise ParameterError(
                f"observer {name!r} keeps {key!r} as {array.dtype}. A checkpoint holds only "
                "arrays of numbers or bytes, under names that are strings."
            )
    return state
