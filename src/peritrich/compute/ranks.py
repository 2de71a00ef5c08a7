"""The processes of a run: one alone, or the ranks of an MPI job.

Every method is collective: all ranks call it in the same order. Each starts with a roll call,
so that a rank that has failed or left ends the job rather than leaving the others to wait.
"""

import atexit
import hashlib
import pickle
import sys
import time
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np

from peritrich.compute.differences import differences
from peritrich.compute.launch import SWITCH, LaunchError, launch
from peritrich.errors import ParameterError, PeritrichError

Result = TypeVar("Result")

_SPIN_SECONDS, _NAP_SECONDS = 1e-4, 2e-5
_LONGEST_MESSAGE = 2**30  # bytes; MPI counts in 32-bit integers
_INDEPENDENT = f"To run independent jobs under one launcher, set {SWITCH}=0."


class World:
    """A single process. ``_MpiWorld`` overrides what needs messages."""

    rank = 0
    size = 1

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def allgather(self, value: Result) -> list[Result]:
        return [value]

    def alltoall(self, values: list[Result]) -> list[Result]:
        """Send ``values[r]`` to rank r, and return what each rank sent here."""
        return values

    def add_up(self, array: np.ndarray) -> None:
        """Replace a contiguous array by its sum over the ranks."""

    def swap_with_neighbours(
        self, down: np.ndarray, up: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Pass arrays both ways round the ring of ranks. Returns those from below and above."""
        return up, down

    def together(self, action: Callable[[], Result]) -> Result:
        """Run ``action`` on every rank. If it raises on any, it raises on all."""
        return action()

    def agree(self, **settings: Any) -> None:
        """Raise ``ParameterError`` on all ranks unless all have given the same settings.

        Values are descriptions, arrays or plain data.
        """

    def any(self, flag: bool) -> bool:
        return any(self.allgather(bool(flag)))

    def on_root(self, action: Callable[[], Result]) -> Result:
        """Run ``action`` on rank 0 only. Its result, or its exception, reaches every rank."""
        results: list[Any] = self.allgather(self.together(action if self.is_root else lambda: None))
        return results[0]


class _MpiWorld(World):
    _PRESENT, _LEFT = range(2)

    def __init__(self, mpi: Any) -> None:
        self._mpi = mpi
        self._comm = mpi.COMM_WORLD.Dup()
        self.rank, self.size = self._comm.Get_rank(), self._comm.Get_size()
        atexit.register(self._roll_call, self._LEFT)

    def _wait(self, *requests: Any) -> None:
        """MPI's own wait spins, which starves the other ranks and threads on a shared core."""
        patience = time.perf_counter() + _SPIN_SECONDS
        while not self._mpi.Request.Testall(requests):
            if time.perf_counter() > patience:
                time.sleep(_NAP_SECONDS)

    def _roll_call(self, state: int = _PRESENT, sizes: Any = 0) -> np.ndarray:
        """Tell each rank the state here, and the size of a message for it. Returns theirs."""
        told, heard = np.empty((2, self.size, 2), np.int64)
        told[:, 0], told[:, 1] = state, sizes
        self._wait(self._comm.Ialltoall(told, heard))
        if state != self._LEFT and self._LEFT in (states := heard[:, 0].tolist()):
            left = states.index(self._LEFT)
            print(f"Rank {left} has stopped, so the whole job ends.", file=sys.stderr, flush=True)
            self._comm.Abort(1)
        return heard

    def _trade(self, messages: list[bytes]) -> list[Any]:
        """Send a pickle to each rank, or nothing where it is empty."""
        sizes = self._roll_call(sizes=[len(message) for message in messages])[:, 1].tolist()
        inbox = [bytearray(size) for size in sizes]
        self._wait(
            *(self._comm.Irecv(p, rank) for rank, room in enumerate(inbox) for p in _pieces(room)),
            *(self._comm.Isend(p, rank) for rank, out in enumerate(messages) for p in _pieces(out)),
        )
        return [pickle.loads(message) if message else None for message in inbox]

    def allgather(self, value: Result) -> list[Result]:
        return self._trade([_pickled(value)] * self.size)

    def alltoall(self, values: list[Result]) -> list[Result]:
        others = [None if rank == self.rank else value for rank, value in enumerate(values)]
        received = self._trade([_pickled(value) for value in others])
        received[self.rank] = values[self.rank]
        return received

    def add_up(self, array: np.ndarray) -> None:
        self._roll_call()
        self._wait(*(self._comm.Iallreduce(self._mpi.IN_PLACE, p) for p in _pieces(array)))

    def swap_with_neighbours(
        self, down: np.ndarray, up: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        self._roll_call()
        below, above = (self.rank - 1) % self.size, (self.rank + 1) % self.size
        from_below, from_above = np.empty_like(up), np.empty_like(down)
        self._wait(
            *(self._comm.Irecv(piece, below, tag=1) for piece in _pieces(from_below)),
            *(self._comm.Irecv(piece, above, tag=2) for piece in _pieces(from_above)),
            *(self._comm.Isend(piece, above, tag=1) for piece in _pieces(up)),
            *(self._comm.Isend(piece, below, tag=2) for piece in _pieces(down)),
        )
        return from_below, from_above

    def together(self, action: Callable[[], Result]) -> Result:
        try:
            result = action()
        except Exception as error:
            self.allgather(_sendable(error))
            raise
        for failure in self.allgather(None):
            if failure is not None:
                raise failure
        return result

    def agree(self, **settings: Any) -> None:
        digest = self.together(lambda: hashlib.sha256(_pickled(settings)).digest())
        if len(set(self.allgather(digest))) == 1:
            return
        # Equal values may have different pickles, so only a comparison can tell.
        roots = self.on_root(lambda: settings)
        own = self.together(lambda: next(differences(roots, settings), None))
        for rank, found in enumerate(self.allgather(own)):
            if found:
                raise ParameterError(
                    f"{found.path} is {found.first} on rank 0, but {found.second} on rank {rank}. "
                    f"The ranks share one simulation, so give all the same value. {_INDEPENDENT}"
                )


def _pieces(message: bytes | bytearray | np.ndarray) -> list[np.ndarray]:
    """Views that each fit into one MPI message. MPI delivers them in order."""
    if isinstance(message, np.ndarray):
        flat = message.ravel(order="A")
    else:
        flat = np.frombuffer(message, np.uint8)
    length = _LONGEST_MESSAGE // flat.itemsize
    return [flat[start : start + length] for start in range(0, len(flat), length)]


def _pickled(value: Any) -> bytes:
    return b"" if value is None else pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


def _sendable(error: Exception) -> Exception:
    """The error itself if it survives pickling, or else its text."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return PeritrichError(f"{type(error).__name__}: {error}")
    return error


@cache
def world() -> World:
    """The processes that this one was started with. MPI is loaded only if there are several."""
    started = launch()
    if started.size == 1:
        return World()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if started.size is None and started.rank == 0 and SWITCH not in started.evidence:
            return World()  # it may be alone, and any others are refused
        raise LaunchError(
            f"{started.evidence} says that this process was started by a launcher, but mpi4py "
            f"cannot be loaded ({error}), so each process would repeat the same run. Install the "
            f'extra with `pip install ".[mpi]"` in the source folder. {_INDEPENDENT}'
        ) from None
    size = MPI.COMM_WORLD.Get_size()
    if started.size not in (None, size) or started.rank >= size:
        raise LaunchError(
            f"{started.evidence} says that several processes were started together, but MPI sees "
            f"{size}. Use the launcher of the MPI library that mpi4py loads. {_INDEPENDENT}"
        )
    return _MpiWorld(MPI) if size > 1 else World()
