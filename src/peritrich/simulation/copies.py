"""What copying and pickling a simulation need: its checkpoint as bytes, and its user's code."""

import copy
import hashlib
import io
import pickle
import tempfile
from pathlib import Path
from types import FunctionType
from typing import Any

from peritrich.compute.ranks import world
from peritrich.errors import ParameterError
from peritrich.simulation.system import System


def to_bytes(system: System) -> bytes:
    from peritrich.simulation import checkpoint

    with tempfile.TemporaryDirectory(prefix="peritrich-") as folder:
        path = Path(world().on_root(lambda: folder), "copy.ckpt")  # rank 0 alone writes
        checkpoint.save(system, path)
        return world().on_root(path.read_bytes)


def from_bytes(data: bytes, threads: int) -> System:
    """Each rank reads a file of its own, since they need not share a temporary folder."""
    from peritrich.simulation import checkpoint

    world().agree(pickled_simulation=hashlib.sha256(data).hexdigest())
    with tempfile.TemporaryDirectory(prefix="peritrich-") as folder:
        path = Path(folder, "copy.ckpt")
        world().together(lambda: path.write_bytes(data))
        return checkpoint.load(path, threads)


def deep_copy(state: dict[str, Any], memo: dict[int, Any]) -> dict[str, Any]:
    try:
        return copy.deepcopy(state, memo)
    except (TypeError, copy.Error) as error:
        raise _refusal(error) from error


def picklable(function: Any, simulation: object) -> Any:
    """Pickle finds a function by its name, which a lambda or a nested function lacks."""
    is_nameless = isinstance(function, FunctionType) and "<" in function.__qualname__
    return _ByValue(function, simulation) if is_nameless else function


class _ByValue:
    """Unpickles as the function. Where that refers to its simulation, it gets the new one."""

    def __init__(self, function: FunctionType, simulation: object) -> None:
        self._function, self._simulation = function, simulation

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        simulation = self._simulation

        class Pickler(cloudpickle.Pickler):
            def persistent_id(self, value: Any) -> str | None:
                return "simulation" if value is simulation else None

        file = io.BytesIO()
        try:
            Pickler(file).dump(self._function)
        except (TypeError, pickle.PicklingError) as error:
            raise _refusal(error) from error
        return _function_from, (file.getvalue(), simulation)


def _function_from(data: bytes, simulation: object) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: Any) -> object:
            return simulation

    return Unpickler(io.BytesIO(data)).load()


def _refusal(error: Exception) -> ParameterError:
    return ParameterError(
        f"an observer or an added force of this simulation cannot be copied ({error}). "
        "Use save and Simulation.load instead, and add it again."
    )
