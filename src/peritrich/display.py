"""How objects show themselves at a prompt and in a notebook, and a notebook's progress bar."""

import dataclasses
import sys
from collections.abc import Callable
from importlib import import_module
from time import monotonic
from typing import Any

import numpy as np

Progress = Callable[[int, int], object]

_SECONDS_BEFORE_A_BAR, _SECONDS_BETWEEN_UPDATES = 2.0, 0.5


def _notebook() -> Any:
    """Looked up by name: it lies above all that it draws, and only a notebook needs it."""
    return import_module("peritrich.notebook")


class Pictured:
    """A notebook shows it as a picture."""

    def _repr_png_(self) -> bytes | None:
        return _notebook().picture_of(self)


class Tabulated:
    """A notebook shows it as a table of results."""

    def _repr_html_(self) -> str | None:
        return _notebook().page_of(self)


def summary_of(value: Any) -> str:
    """A dataclass's repr, with the shapes of its arrays in place of their numbers."""
    names = [field.name for field in dataclasses.fields(value) if field.repr]
    entries = ", ".join(f"{name}={_brief(getattr(value, name))}" for name in names)
    return f"{type(value).__name__}({entries})"


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"<array {value.shape}>"
    if isinstance(value, tuple) and value and not isinstance(value[0], int | float):
        kind = "array" if isinstance(value[0], np.ndarray) else type(value[0]).__name__
        return f"<{len(value)} × {kind}>"
    return repr(value)


def notebook_progress() -> Progress | None:
    """A ``progress(step, steps)`` that draws a bar, or None outside a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return _Bar() if hasattr(shell, "kernel") else None


class _Bar:
    """It appears only once a call has proved long, and goes when the call is done."""

    def __init__(self) -> None:
        self._due = monotonic() + _SECONDS_BEFORE_A_BAR
        self._first: tuple[float, int] | None = None  # so that compiling does not count as pace
        self._handle: Any = None

    def __call__(self, step: int, steps: int) -> None:
        now = monotonic()
        self._first = since, first_step = self._first or (now, step)
        if step >= steps:
            if self._handle:
                self._show("", "")
        elif now >= self._due:
            self._due = now + _SECONDS_BETWEEN_UPDATES
            text = f"{step:,} of {steps:,}"
            if step > first_step:
                left = (now - since) * (steps - step) / (step - first_step)
                text += f", {left:.0f} s left" if left < 100 else f", {left / 60:.0f} min left"
            self._show(f'<progress value="{step}" max="{steps}"></progress> {text}', text)

    def _show(self, html: str, text: str) -> None:
        bundle = {"text/html": html, "text/plain": text}
        if self._handle:
            self._handle.update(bundle, raw=True)
        else:
            self._handle = import_module("IPython.display").display(
                bundle, raw=True, display_id=True
            )
