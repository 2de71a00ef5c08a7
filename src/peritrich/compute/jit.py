"""How kernels are compiled and cached."""

import hashlib
import inspect
import logging
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add only: kernels must still see NaN, and sums must keep their order.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_SHARED = ("jit.py", "simd.py", "triples.py")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(Path(inspect.getfile(function)).parent, users_folder)
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder at all is writable
        compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a helper that only kernels call. LLVM inlines it into each of them."""
    wrapperless = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    # Without reference counts a helper cannot allocate, and passing arrays to it is free.
    compiled = numba.njit(forceinline=True, _nrt=False, **wrapperless, **_OPTIONS)(function)
    return cast(Function, compiled)


@cache
def _cache_folder(package: Path, users_folder: str) -> str:
    """A folder that changes with the processor and with any source the kernels may inline.

    Numba itself notices only changes to the file that holds the kernel.
    """
    processor = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    digest = hashlib.sha256(processor.encode())
    root = Path(__file__).parent
    for source in [*(root / name for name in _SHARED), *sorted(package.glob("*.py"))]:
        digest.update(source.read_bytes())
    base = users_folder or platformdirs.user_cache_dir("peritrich")
    return os.fspath(Path(base, f"{package.name}-{digest.hexdigest()[:16]}"))


class _CompilationNotice(event.Listener):
    """Says once why the first start is slow."""

    given = False

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("peritrich.") and not self.given:
            self.given = True
            logging.getLogger("peritrich").warning(
                "Compiling the kernels for this processor. This takes about a minute, once: "
                "later runs load them from the cache."
            )

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
