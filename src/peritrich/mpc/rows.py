"""Move eight rows of a float32 table to and from vectors that each hold one column.

Particles are stored by quantity and cells by row, so each move is a transposition. ``starts`` is
a uint32 array, of which the eight entries from ``first`` on are the rows' flat offsets.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from peritrich.compute.simd import FLOATS, LANES, address, shuffle

_INDEX = ir.IntType(64)
_FOUR = ir.VectorType(ir.FloatType(), 4)
_EIGHT = ir.VectorType(ir.FloatType(), 8)


def _transpose_halves(builder: Any, vectors: list[Any]) -> list[Any]:
    """Transpose the low halves of four vectors as one 4 × 4 matrix, and the high halves too."""
    a, b, c, d = vectors
    transposed = []
    for interleave in ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]):
        ab, cd = shuffle(builder, a, b, interleave), shuffle(builder, c, d, interleave)
        transposed.append(shuffle(builder, ab, cd, [0, 1, 8, 9, 4, 5, 12, 13]))
        transposed.append(shuffle(builder, ab, cd, [2, 3, 10, 11, 6, 7, 14, 15]))
    return transposed


def _locator(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """A function from (lane, column, LLVM type) to a pointer into the table."""
    table, offsets, first = values[:3]
    word = ir.IntType(32)
    starts = []
    for lane in range(LANES):
        at = builder.add(first, _INDEX(lane))
        pointer = address(context, builder, signature.args[1], offsets, at, word)
        starts.append(builder.zext(builder.load(pointer, typ=word), _INDEX))

    def locate(lane: int, column: int, element: Any) -> Any:
        at = builder.add(starts[lane], _INDEX(column))
        return address(context, builder, signature.args[0], table, at, element)

    return locate


def _fours(width: int) -> list[int]:
    """The first columns of runs of four that cover a row. The last two runs may overlap."""
    return [min(column, width - 4) for column in range(0, width, 4)]


@intrinsic(prefer_literal=True)
def read_rows(_: Any, table: Any, starts: Any, first: Any, width: Any) -> Any:
    """The columns of eight rows, as a tuple of vectors. ``width`` must be a constant."""
    columns = types.UniTuple(FLOATS, width.literal_value)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        locate = _locator(context, builder, signature, values)
        vectors: list[Any] = []
        for column in _fours(columns.count):
            fours = [
                builder.load(locate(lane, column, _FOUR), align=4, typ=_FOUR)
                for lane in range(LANES)
            ]
            paired = [shuffle(builder, fours[k], fours[k + 4], range(8)) for k in range(4)]
            vectors += _transpose_halves(builder, paired)[len(vectors) - column :]
        return context.make_tuple(builder, columns, vectors)

    return columns(table, starts, types.intp, width), emit


@intrinsic
def write_rows(_: Any, table: Any, starts: Any, first: Any, columns: Any) -> Any:
    """The reverse of ``read_rows``."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        locate = _locator(context, builder, signature, values)
        vectors = [builder.extract_value(values[3], k) for k in range(columns.count)]
        for column in _fours(columns.count):
            halves = _transpose_halves(builder, vectors[column : column + 4])
            for lane in range(LANES):
                both, low = halves[lane % 4], lane // 4 * 4
                four = shuffle(builder, both, both, range(low, low + 4))
                builder.store(four, locate(lane, column, _FOUR), align=4)

    return types.void(table, starts, types.intp, columns), emit


@intrinsic
def add_to_rows(_: Any, table: Any, starts: Any, first: Any, columns: Any) -> Any:
    """Several lanes may name the same row. The columns come in eights."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        locate = _locator(context, builder, signature, values)
        vectors = [builder.extract_value(values[3], k) for k in range(columns.count)]
        for column in range(0, columns.count, 8):
            left = _transpose_halves(builder, vectors[column : column + 4])
            right = _transpose_halves(builder, vectors[column + 4 : column + 8])
            for lane in range(LANES):
                half = [lane // 4 * 4 + k for k in (0, 1, 2, 3, 8, 9, 10, 11)]
                row = shuffle(builder, left[lane % 4], right[lane % 4], half)
                pointer = locate(lane, column, _EIGHT)
                total = builder.fadd(row, builder.load(pointer, align=4, typ=_EIGHT))
                builder.store(total, pointer, align=4)

    return types.void(table, starts, types.intp, columns), emit
