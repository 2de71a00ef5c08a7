"""The time, inside a kernel."""

import time
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_INT, _LONG = ir.IntType(32), ir.IntType(64)


@intrinsic
def nanoseconds(_: Any) -> Any:
    """As ``time.monotonic_ns``."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        now = cgutils.alloca_once(builder, ir.LiteralStructType([_LONG, _LONG]))
        shape = ir.FunctionType(_INT, [_INT, now.type])
        read = cgutils.get_or_insert_function(builder.module, shape, "clock_gettime")
        builder.call(read, [_INT(time.CLOCK_MONOTONIC), now])
        seconds, rest = cgutils.unpack_tuple(builder, builder.load(now), 2)
        return builder.add(builder.mul(seconds, _LONG(10**9)), rest)

    return types.int64(), emit
