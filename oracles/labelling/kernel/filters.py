"""Tests a whole block of labels with a few vector instructions.

The test is in single precision, and sees the first 32 bits of memory. Rounding keeps order, so it passes
every label that the exact test would, and a few more.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from colgen.oracles.labelling.kernel.layout import BLOCK, COST, LEAD, MEMORY, TIME

_WORD, _FLOAT = ir.IntType(32), ir.FloatType()


def _splat(builder: Any, value: Any) -> Any:
    vector = builder.insert_element(ir.Constant(ir.VectorType(value.type, BLOCK), None), value, _WORD(0))
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_WORD, BLOCK), None))


def _line(context: Any, builder: Any, signature: Any, arguments: Any, line: int, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    block = arguments[1]
    offset = builder.add(builder.mul(block, block.type(4 * BLOCK)), block.type(line * BLOCK))
    return builder.bitcast(builder.gep(data, [offset]), kind.as_pointer())


@intrinsic
def passing(
    typing_context: Any, filters: Any, block: Any, cost: Any, time: Any, lead: Any, banned: Any
) -> Any:
    """A bit for each label of the block that is no larger in cost, time and lead, with no banned memory."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def load(line: int, kind: Any) -> Any:
            pointer = _line(context, builder, signature, arguments, line, ir.VectorType(kind, BLOCK))
            return builder.load(pointer, align=4)

        common = builder.and_(load(MEMORY, _WORD), _splat(builder, builder.trunc(arguments[5], _WORD)))
        mask = builder.icmp_unsigned("==", common, ir.Constant(common.type, None))
        for line, most in zip((COST, TIME, LEAD), arguments[2:5], strict=True):
            limit = _splat(builder, builder.fptrunc(most, _FLOAT))
            mask = builder.and_(mask, builder.fcmp_ordered("<=", load(line, _FLOAT), limit))
        return builder.zext(builder.bitcast(mask, ir.IntType(BLOCK)), ir.IntType(64))

    floats = (types.float64,) * 3
    return types.uint64(filters, types.int64, *floats, types.uint64), generate


@intrinsic
def store_memory(typing_context: Any, filters: Any, block: Any, slot: Any, word: Any) -> Any:
    """Writes the low 32 bits of a label's memory into its block's filter."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        line = _line(context, builder, signature, arguments, MEMORY, _WORD)
        builder.store(builder.trunc(arguments[3], _WORD), builder.gep(line, [arguments[2]]))
        return context.get_dummy_value()

    return types.none(filters, types.int64, types.int64, types.uint64), generate
