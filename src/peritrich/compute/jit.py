"""How kernels are compiled."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from peritrich.compute.kernel_cache import attach_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-add only: kernels must still see NaN, and sums must keep their order.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    attach_cache(compiled, function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a helper that only kernels call. LLVM inlines it into each of them."""
    wrapperless = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    # Without reference counts a helper cannot allocate, and passing arrays to it is free.
    compiled = numba.njit(forceinline=True, _nrt=False, **wrapperless, **_OPTIONS)(function)
    return cast(Function, compiled)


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
