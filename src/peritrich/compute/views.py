"""Arrays that a kernel makes without allocating, so that it cannot fail while a team waits."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

_INDEX = ir.IntType(64)


def _array(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    array = context.make_array(kind)(context, builder)
    strides = [_INDEX(kind.dtype.bitwidth // 8)]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    populate_array(array, data, shape, strides, itemsize=strides[-1], meminfo=None)
    return array._getvalue()


@intrinsic
def array_at(_: Any, address: Any, shape: Any, dtype: Any) -> Any:
    """The C-contiguous array at an address. Its owner must keep it alive."""
    kind = types.Array(dtype.instance_type, len(shape), "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = builder.inttoptr(values[0], context.get_data_type(kind.dtype).as_pointer())
        return _array(context, builder, kind, data, cgutils.unpack_tuple(builder, values[1]))

    return kind(types.int64, types.UniTuple(types.intp, len(shape)), dtype), emit


@intrinsic(prefer_literal=True)
def on_stack(_: Any, length: Any, dtype: Any) -> Any:
    """A short array of constant length, not cleared, which lasts until the caller returns."""
    kind = types.Array(dtype.instance_type, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            data = builder.alloca(context.get_data_type(kind.dtype), length.literal_value)
            data.align = 64
        return _array(context, builder, kind, data, [_INDEX(length.literal_value)])

    return kind(length, dtype), emit
