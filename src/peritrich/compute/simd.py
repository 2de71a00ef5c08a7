"""Vectors of eight numbers as Numba types, so that a kernel reads like its scalar formula.

``FLOATS`` are float32, ``DOUBLES`` float64 and ``WORDS`` uint32, which wrap around. Python's
operators act lane by lane, a scalar operand is spread over all lanes, and a comparison gives a
``MASK``. Everything becomes portable LLVM vector code, which LLVM fits to the processor at hand.
Nothing here checks bounds.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, models, register_model

LANES = 8

# A value inside a kernel: a vector, or a scalar where a formula serves both.
Lanes = Any
Index = Any  # an integer of any width
Triple = tuple[Lanes, Lanes, Lanes]

_INT = ir.IntType(32)
_FLOAT = ir.FloatType()


class VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"{dtype}x{LANES}")


FLOATS, WORDS, MASK = (VectorType(t) for t in (types.float32, types.uint32, types.boolean))
DOUBLES = VectorType(types.float64)
_IR = {
    DOUBLES: ir.VectorType(ir.DoubleType(), LANES),
    FLOATS: ir.VectorType(_FLOAT, LANES),
    WORDS: ir.VectorType(_INT, LANES),
    MASK: ir.VectorType(ir.IntType(1), LANES),
}


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        super().__init__(manager, kind, _IR[kind])


def shuffle(builder: Any, first: Any, second: Any, order: Any) -> Any:
    """Pick lanes by number from two LLVM vectors laid end to end."""
    order = list(order)
    return builder.shuffle_vector(first, second, ir.VectorType(_INT, len(order))(order))


def _spread(context: Any, builder: Any, value: Any, kind: Any, wanted: VectorType) -> Any:
    if kind == wanted:
        return value
    scalar = context.cast(builder, value, kind, wanted.dtype)
    single = builder.insert_element(_IR[wanted](None), scalar, _INT(0))
    return shuffle(builder, single, single, [0] * LANES)


def _call(builder: Any, name: str, *values: Any) -> Any:
    shape = ir.FunctionType(values[0].type, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)


def _define(symbol: Any, by_kind: dict[VectorType, Callable[..., Any]], gives: Any = None) -> None:
    """Teach Numba a binary operator, with the LLVM instruction for each kind of vector."""

    def vector_among(operands: Any) -> Any:
        return next((kind for kind in operands if isinstance(kind, VectorType)), None)

    @templates.infer_global(symbol)
    class Typing(templates.AbstractTemplate):
        def generic(self, operands: Any, keywords: Any) -> Any:
            kind = vector_among(operands)
            if kind in by_kind and all(o == kind or isinstance(o, types.Number) for o in operands):
                return (gives or kind)(*map(types.unliteral, operands))
            return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = vector_among(signature.args)
        pairs = zip(values, signature.args, strict=True)
        return by_kind[kind](builder, *(_spread(context, builder, *pair, kind) for pair in pairs))

    for pair in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
        lower_builtin(symbol, *pair)(lower)


def _fusable(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _reals(emit: Callable[..., Any]) -> dict[VectorType, Callable[..., Any]]:
    return {FLOATS: emit, DOUBLES: emit}


_B = ir.IRBuilder
_define(operator.add, {**_reals(_fusable("fadd")), WORDS: _B.add})
_define(operator.sub, {**_reals(_fusable("fsub")), WORDS: _B.sub})
_define(operator.mul, {**_reals(_fusable("fmul")), WORDS: _B.mul})
_define(operator.truediv, _reals(_B.fdiv))
_define(operator.and_, {WORDS: _B.and_})
_define(operator.or_, {WORDS: _B.or_, MASK: _B.or_})
_define(operator.xor, {WORDS: _B.xor})
_define(operator.lshift, {WORDS: _B.shl})
_define(operator.rshift, {WORDS: _B.lshr})
_define(
    operator.ge,
    {
        **_reals(lambda builder, a, b: builder.fcmp_ordered(">=", a, b)),
        WORDS: lambda builder, a, b: builder.icmp_unsigned(">=", a, b),
    },
    gives=MASK,
)


def _conversion(takes: VectorType, gives: Any, emit: Callable[[Any, Any], Any]) -> Any:
    def convert(_: Any, vector: Any) -> Any:
        return gives(takes), lambda context, builder, signature, values: emit(builder, values[0])

    return intrinsic(convert)


def _round(builder: Any, floats: Any) -> Any:
    whole = builder.fptosi(_call(builder, f"llvm.rint.v{LANES}f32", floats), _IR[WORDS])
    # Out of range, LLVM's result is "poison", which would void the range checks made on it.
    frozen = ir.Instruction(builder.block, whole.type, "freeze", [whole])
    builder._insert(frozen)
    return frozen


@intrinsic
def sqrt(_: Any, vector: Any) -> Any:
    name = f"llvm.sqrt.v{LANES}f{vector.dtype.bitwidth}"
    return vector(vector), lambda context, builder, _, values: _call(builder, name, values[0])


bits_of = _conversion(FLOATS, WORDS, lambda b, x: b.bitcast(x, _IR[WORDS]))
from_bits = _conversion(WORDS, FLOATS, lambda b, x: b.bitcast(x, _IR[FLOATS]))
# These two read and write words as signed integers.
to_float = _conversion(WORDS, FLOATS, lambda b, x: b.sitofp(x, _IR[FLOATS]))
to_nearest_integer = _conversion(FLOATS, WORDS, _round)
narrow = _conversion(DOUBLES, FLOATS, lambda b, x: b.fptrunc(x, _IR[FLOATS]))
widen = _conversion(FLOATS, DOUBLES, lambda b, x: b.fpext(x, _IR[DOUBLES]))
any_lane = _conversion(
    MASK,
    types.boolean,
    lambda b, x: b.icmp_unsigned("!=", b.bitcast(x, ir.IntType(LANES)), ir.IntType(LANES)(0)),
)


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c in one instruction, which LLVM would not choose if the product is needed twice."""
    name = f"llvm.fmuladd.v{LANES}f{a.dtype.bitwidth}"
    return a(a, a, a), lambda context, builder, _, values: _call(builder, name, *values)


@intrinsic
def select(_: Any, mask: Any, if_set: Any, otherwise: Any) -> Any:
    """Lane by lane, ``if_set`` where the mask is set. ``if_set`` may be a scalar."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        chosen = _spread(context, builder, values[1], if_set, otherwise)
        return builder.select(values[0], chosen, values[2])

    return otherwise(MASK, if_set, otherwise), emit


@intrinsic
def all_lanes(_: Any, value: Any) -> Any:
    """Floats that all equal ``value``."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(context, builder, values[0], value, FLOATS)

    return FLOATS(value), emit


def address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, element: Any) -> Any:
    """An LLVM pointer to an ``element`` at a flat offset in a C-contiguous array."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), element.as_pointer())


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """The eight values from a flat offset on, in a C-contiguous array."""
    kind = VectorType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = address(context, builder, array, values[0], values[1], _IR[kind])
        return builder.load(pointer, align=4, typ=_IR[kind])

    return kind(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """The reverse of ``load``."""
    kind = VectorType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = address(context, builder, array, values[0], values[1], _IR[kind])
        builder.store(values[2], pointer, align=4)

    return types.void(array, types.intp, kind), emit


@intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Start to bring a flat offset's cache line near. An offset past the end is harmless."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = address(context, builder, array, values[0], values[1], ir.IntType(8))
        shape = ir.FunctionType(ir.VoidType(), [pointer.type, _INT, _INT, _INT])
        hint = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        for_reading, keep_near, data_cache = _INT(0), _INT(3), _INT(1)
        builder.call(hint, [pointer, for_reading, keep_near, data_cache])

    return types.void(array, types.intp), emit


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    """The sum of eight floats or doubles."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = (builder.extract_element(values[0], _INT(lane)) for lane in range(LANES))
        return functools.reduce(builder.fadd, lanes)

    return vector.dtype(vector), emit


@intrinsic
def lane_max(_: Any, vector: Any) -> Any:
    """The largest of eight floats or doubles."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = (builder.extract_element(values[0], _INT(lane)) for lane in range(LANES))
        return functools.reduce(
            lambda a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b), lanes
        )

    return vector.dtype(vector), emit


@intrinsic
def pairwise_sum(_: Any, vector: Any) -> Any:
    """As ``lane_sum``, but in three rounds, which is faster and rounds differently."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = values[0]
        for half in (4, 2, 1):
            low, high = (shuffle(builder, sums, sums, range(at, at + half)) for at in (0, half))
            sums = builder.fadd(low, high)
        return builder.extract_element(sums, _INT(0))

    return vector.dtype(vector), emit
