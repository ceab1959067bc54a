"""Tests a whole block of labels with a few vector instructions.

The test is in single precision, and sees the first 32 bits of memory. Rounding keeps order, so it passes
every label that the exact test would, and a few more.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from colgen.oracles.labelling.kernel.layout import BLOCK, COST, LEAD, MEMORY, TIME

_WORD, _BITS, _FLOAT = ir.IntType(32), ir.IntType(64), ir.FloatType()


def _splat(builder: Any, value: Any) -> Any:
    vector = builder.insert_element(ir.Constant(ir.VectorType(value.type, BLOCK), None), value, _WORD(0))
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_WORD, BLOCK), None))


def _line(context: Any, builder: Any, signature: Any, arguments: Any, line: int, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    block = arguments[1]
    offset = builder.add(builder.mul(block, block.type(4 * BLOCK)), block.type(line * BLOCK))
    return builder.bitcast(builder.gep(data, [offset]), kind.as_pointer())


def _test(builder: Any, load: Callable[[int, Any], Any], spread: Callable[[Any], Any], arguments: Any) -> Any:
    """The test itself, on whatever `load` gives: one label's values or a block's."""
    common = builder.and_(load(MEMORY, _WORD), spread(builder.trunc(arguments[5], _WORD)))
    mask = builder.icmp_unsigned("==", common, ir.Constant(common.type, None))
    for line, most in zip((COST, TIME, LEAD), arguments[2:5], strict=True):
        limit = spread(builder.fptrunc(most, _FLOAT))
        mask = builder.and_(mask, builder.fcmp_ordered("<=", load(line, _FLOAT), limit))
    return mask


def _all_at_once(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    def load(line: int, kind: Any) -> Any:
        pointer = _line(context, builder, signature, arguments, line, ir.VectorType(kind, BLOCK))
        return builder.load(pointer, align=4)

    mask = _test(builder, load, lambda value: _splat(builder, value), arguments)
    return builder.zext(builder.bitcast(mask, ir.IntType(BLOCK)), _BITS)


def _one_by_one(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    bits = cgutils.alloca_once_value(builder, _BITS(0))
    with cgutils.for_range(builder, _BITS(BLOCK)) as loop:

        def load(line: int, kind: Any) -> Any:
            pointer = builder.gep(_line(context, builder, signature, arguments, line, kind), [loop.index])
            return builder.load_atomic(pointer, "monotonic", 4)  # or the compiler would vectorise the loop

        bit = builder.zext(_test(builder, load, lambda value: value, arguments), _BITS)
        builder.store(builder.or_(builder.load(bits), builder.shl(bit, loop.index)), bits)
    return builder.load(bits)


@intrinsic
def passing(
    typing_context: Any, filters: Any, block: Any, cost: Any, time: Any, lead: Any, banned: Any, at_once: Any
) -> Any:
    """A bit for each label of the block that is no larger in cost, time and lead, with no banned memory."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = cgutils.alloca_once(builder, _BITS)
        with builder.if_else(arguments[6], likely=True) as branches:
            for branch, test in zip(branches, (_all_at_once, _one_by_one), strict=True):
                with branch:
                    builder.store(test(context, builder, signature, arguments), bits)
        return builder.load(bits)

    floats = (types.float64,) * 3
    return types.uint64(filters, types.int64, *floats, types.uint64, types.boolean), generate


@intrinsic
def store_memory(typing_context: Any, filters: Any, block: Any, slot: Any, word: Any) -> Any:
    """Writes the low 32 bits of a label's memory into its block's filter."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        line = _line(context, builder, signature, arguments, MEMORY, _WORD)
        builder.store(builder.trunc(arguments[3], _WORD), builder.gep(line, [arguments[2]]))
        return context.get_dummy_value()

    return types.none(filters, types.int64, types.int64, types.uint64), generate
