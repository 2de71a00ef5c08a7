"""The threads of a process, which share out lists of tasks that release the GIL."""

import math
import os
import socket
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from peritrich.compute.ranks import world


def usable_cores() -> int:
    """The cores this process may use, shared fairly with other ranks that may use them too."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = affinity(0) if affinity else set(range(os.cpu_count() or 1))
    place = (socket.gethostname(), sorted(cores))
    return max(1, min(len(cores), _cpu_quota()) // world().allgather(place).count(place))


def _cpu_quota() -> int:
    """A container's limit, in cores."""
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return math.ceil(int(quota) / int(period))
    except (OSError, ValueError):
        return os.cpu_count() or 1


class Workers:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(max(1, threads - 1), "peritrich")

    def run(self, tasks: Sequence[Callable[[], Any]], at_once: int | None = None) -> list[Any]:
        """Run the tasks, starting them in order, and return their results in order."""
        waiting = deque(enumerate(tasks))
        results: list[Any] = [None] * len(tasks)

        def work() -> None:
            while True:
                try:
                    number, task = waiting.popleft()
                except IndexError:
                    return
                results[number] = task()

        threads = min(self.threads, len(tasks), at_once or self.threads)
        helpers = [self._pool.submit(work) for _ in range(threads - 1)]
        try:
            work()
        finally:
            waiting.clear()
            failures = [helper.exception() for helper in helpers]
        for failure in filter(None, failures):
            raise failure
        return results
