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
# Without reference counts a helper cannot allocate, and passing arrays to it is free.
_HELPER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    compiled = numba.njit(nogil=True, **options, **_OPTIONS)(function)
    attach_cache(compiled, function)
    return cast(Function, compiled)


def kernel_without_allocation(function: Function) -> Function:
    """Threads that share arrays would otherwise fight over their reference counts."""
    return kernel(function, _nrt=False)


def inline(function: Function) -> Function:
    """Compile a helper that only kernels call. LLVM inlines it into each of them."""
    return cast(Function, numba.njit(forceinline=True, **_HELPER, **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """As ``inline``, for a helper that is too long to copy into each place that calls it."""
    compiled = numba.njit(**_HELPER, **_OPTIONS)(function)
    template_for = compiled.get_call_template
    # Numba would compile it once more for each constant that it is called with.
    compiled.get_call_template = lambda kinds, named: template_for(
        tuple(map(numba.types.unliteral, kinds)), named
    )
    return cast(Function, compiled)


def pasted(function: Function) -> Function:
    """For a helper that calls much other code, which each level of calls would compile again."""
    return cast(Function, numba.njit(inline="always", **_HELPER, **_OPTIONS)(function))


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
