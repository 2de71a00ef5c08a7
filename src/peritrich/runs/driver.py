"""Advance a simulation towards a step, with checkpoints on a timer, a signal or a time limit."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

from peritrich.compute.ranks import world
from peritrich.simulation.fluids import costs_of

if TYPE_CHECKING:
    from peritrich.simulation.loop import Simulation

Progress = Callable[[int, int], object]

_SECONDS_BETWEEN_LOOKS = 0.2
_STOP_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGUSR1")]


class Watch(NamedTuple):
    """Is asked at each multiple of ``every`` steps for a reason to stop. All ranks must agree."""

    every: int
    reason: Callable[["Simulation"], str | None]


@contextmanager
def signals_held() -> Iterator[list[str]]:
    """Collect the names of the signals that ask for a stop. A second Ctrl-C is not held."""
    caught: list[str] = []

    def hold(number: int, frame: object) -> None:
        if number == signal.SIGINT and "SIGINT" in caught:
            raise KeyboardInterrupt
        caught.append(signal.Signals(number).name)

    in_main_thread = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, hold) for number in _STOP_SIGNALS if in_main_thread}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def drive(
    simulation: "Simulation",
    steps: int,
    save: Callable[[], object],
    checkpoint_seconds: float,
    deadline: float,
    progress: Progress | None,
    watch: Watch | None = None,
) -> str | None:
    """Returns what stopped the run: "walltime", a signal's name or the watch's reason.

    ``deadline`` is on the ``monotonic`` clock. ``save`` is also called at the end.
    """
    chunk, saved_at = 1, monotonic()
    # Until a checkpoint has been timed, assume a disk that takes 100 MB/s.
    save_seconds = costs_of(simulation._system.setup).checkpoint_bytes / 1e8
    with signals_held() as caught:
        while simulation.step < steps:
            if watch and simulation.step % watch.every == 0 and (seen := watch.reason(simulation)):
                save()
                return _signal_on_any_rank(caught) or seen
            started, every = monotonic(), watch.every if watch else steps
            simulation.run(min(chunk, steps - simulation.step, every - simulation.step % every))
            now = monotonic()
            if progress and world().is_root:
                progress(simulation.step, steps)
            late = now + 2 * save_seconds + 2 * _SECONDS_BETWEEN_LOOKS >= deadline
            mine = caught[0] if caught else "walltime" if late else None
            views = world().allgather((mine, now - started, now - saved_at))
            _, spent, unsaved = views[0]
            stop = next((view[0] for view in views if view[0]), None)
            finished = simulation.step == steps
            if stop or finished or unsaved >= checkpoint_seconds:
                save()
                saved_at = monotonic()
                save_seconds = saved_at - now
            if stop and not finished:
                return stop
            look = min(_SECONDS_BETWEEN_LOOKS, checkpoint_seconds)
            chunk = max(1, min(2 * chunk, int(chunk * look / max(spent, 1e-6))))
    # Also after the last step, or the caller would go on to its next run.
    return _signal_on_any_rank(caught)


def _signal_on_any_rank(caught: list[str]) -> str | None:
    return next((own[0] for own in world().allgather(caught) if own), None)
