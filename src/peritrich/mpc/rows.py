"""Move eight rows of a float32 table to and from vectors that each hold one column.

Particles are stored by quantity and cells by row, so each move is a transposition. ``rows`` is
a uint32 array, of which the eight entries from ``first`` on name the rows. ``width`` is the
table's, as a constant.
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


def _locator(context: Any, builder: Any, signature: Any, values: Any, width: int) -> Any:
    """A function from (lane, column, LLVM type) to a pointer into the table."""
    table, rows, first = values[:3]
    word = ir.IntType(32)
    starts = []
    for lane in range(LANES):
        at = builder.add(first, _INDEX(lane))
        row = builder.load(address(context, builder, signature.args[1], rows, at, word), typ=word)
        starts.append(builder.mul(builder.zext(row, _INDEX), _INDEX(width)))

    def locate(lane: int, column: int, element: Any) -> Any:
        at = builder.add(starts[lane], _INDEX(column))
        return address(context, builder, signature.args[0], table, at, element)

    return locate


@intrinsic(prefer_literal=True)
def read_rows(_: Any, table: Any, rows: Any, first: Any, width: Any) -> Any:
    """The columns of eight rows, as a tuple of vectors."""
    columns = types.UniTuple(FLOATS, width.literal_value)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        locate = _locator(context, builder, signature, values, columns.count)
        vectors = []
        for column in range(0, columns.count, 4):
            fours = [
                builder.load(locate(lane, column, _FOUR), align=4, typ=_FOUR)
                for lane in range(LANES)
            ]
            paired = [shuffle(builder, fours[k], fours[k + 4], range(8)) for k in range(4)]
            vectors += _transpose_halves(builder, paired)
        return context.make_tuple(builder, columns, vectors)

    return columns(table, rows, types.intp, width), emit


def _row_writer(adding: bool) -> Any:
    def write(_: Any, table: Any, rows: Any, first: Any, columns: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            locate = _locator(context, builder, signature, values, columns.count)
            vectors = [builder.extract_value(values[3], k) for k in range(columns.count)]
            for column in range(0, columns.count, 8):
                left = _transpose_halves(builder, vectors[column : column + 4])
                right = _transpose_halves(builder, vectors[column + 4 : column + 8])
                # One row at a time, because several lanes may name the same row.
                for lane in range(LANES):
                    half = [lane // 4 * 4 + k for k in (0, 1, 2, 3, 8, 9, 10, 11)]
                    row = shuffle(builder, left[lane % 4], right[lane % 4], half)
                    pointer = locate(lane, column, _EIGHT)
                    if adding:
                        row = builder.fadd(row, builder.load(pointer, align=4, typ=_EIGHT))
                    builder.store(row, pointer, align=4)

        return types.void(table, rows, types.intp, columns), emit

    return intrinsic(write)


write_rows = _row_writer(adding=False)
add_to_rows = _row_writer(adding=True)
