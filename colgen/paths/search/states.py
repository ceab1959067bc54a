"""How the search asks the resources. It calls them through a pointer, and so is compiled only once.

Where resources have choices, a stop keeps a beam of a few states instead of one.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from colgen.core.compiling import inlined
from colgen.core.intrinsics import int64
from colgen.core.packing import Packed, floats_at, reader
from colgen.oracles.labelling.compiler import Kernel
from colgen.oracles.labelling.kernel.hooks import join_states, start_state
from colgen.oracles.labelling.kernel.labels import copy_line, outdoes, resource_cost
from colgen.oracles.labelling.kernel.layout import Resources
from colgen.oracles.labelling.kernel.walking import first_state
from colgen.oracles.labelling.resource import Resource, Step
from colgen.paths.search.layout import Judge

FORWARD, CLOSE, BACKWARD, JOIN, START, START_BACKWARD = map(int64, range(6))  # the questions
_BEAM = 12
_SIGNATURE = types.float64(*(types.int64,) * 8)


class Compiled(NamedTuple):
    judge: Judge
    resources: Packed  # what the judge points to


def compiled(resources: Sequence[Resource], sign: float) -> Compiled:
    kernel = Kernel(resources)
    packed, address, width = Packed(kernel.resources(sign)), 0, kernel.width
    if resources:
        has_choices = kernel.choices > 1
        substitutes = {_read: reader(packed.value)} | ({_answer: _answer_for_beam} if has_choices else {})
        address = kernel.address_of(_callback, _SIGNATURE, substitutes)
        width = 1 + (_BEAM + 1) * (1 + width) if has_choices else width
    return Compiled(Judge(address, packed.address, width, kernel.can_join), packed)


@inlined
def ask(
    judge: Judge, question: int, old: np.ndarray, new: np.ndarray, origin: int, vertex: int, arc: int
) -> float:
    """The cost of a step from `old` into `new`, or of joining the two; infinite if it is refused."""
    if judge.address == 0:
        return 0.0
    states = int64(old.ctypes.data), int64(new.ctypes.data)
    return _call(judge.address, (int64(question), judge.resources, *states, judge.width, origin, vertex, arc))


@intrinsic
def _call(typing_context: Any, address: Any, words: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = cgutils.unpack_tuple(builder, arguments[1])
        function = ir.FunctionType(ir.DoubleType(), [value.type for value in values])
        return builder.call(builder.inttoptr(arguments[0], function.as_pointer()), values)

    return types.float64(types.int64, types.UniTuple(types.int64, len(_SIGNATURE.args))), generate


def _read(address: int) -> Resources:
    raise NotImplementedError("the compiler puts a reader in its place")


def _callback(
    question: int, data: int, old: int, new: int, width: int, origin: int, vertex: int, arc: int
) -> float:
    resources, is_backward = _read(data), question in (BACKWARD, START_BACKWARD)
    step = Step(origin, vertex, arc, int64(0), is_backward)
    return _answer(question, resources, floats_at(old, width), floats_at(new, width), step)


def _answer(question: int, resources: Resources, old: np.ndarray, new: np.ndarray, step: Step) -> float:
    if question <= BACKWARD:
        cost = resource_cost(resources, old, new, step, question == CLOSE)
    elif question == JOIN:
        cost = join_states(old, new, step, resources)
    else:
        for entry in range(len(new)):
            new[entry] = 0.0
        cost = start_state(new, step, resources)
    return resources.cost_weight * cost if cost < math.inf else math.inf


def _admit(resources: Resources, beam: np.ndarray, end: int, span: int) -> int:
    """Keeps the member that starts at `end`, unless another outdoes it. Gives the beam's new end."""
    new, dearest = beam[end : end + span], 1
    for start in range(1, end, span):
        rival = beam[start : start + span]
        if rival[0] <= new[0] and outdoes(resources, rival[1:], new[1:], new[0] - rival[0]):
            return end
        dearest = start if rival[0] > beam[dearest] else dearest
    if end + span < len(beam):
        return end + span
    if new[0] < beam[dearest]:
        copy_line(new, beam[dearest : dearest + span])
    return end


def _answer_for_beam(
    question: int, resources: Resources, old: np.ndarray, new: np.ndarray, step: Step
) -> float:
    """By how much a step forward raises the cost of the cheapest member.

    A beam holds where it ends, and then its members: each a cost beyond the cheapest, and a state.
    """
    span, end, least = (len(new) - 1) // (_BEAM + 1), int64(1), math.inf
    if question == START:
        new[0], new[1] = 1 + span, 0.0
        first_state(resources, step.vertex, new[2 : 1 + span])
        return 0.0
    for start in range(1, int64(old[0]), span):
        parent = old[start : start + span]
        for choice in range(resources.choices):
            child, chosen = new[end : end + span], Step(step.origin, step.vertex, step.arc, choice, False)
            cost = resource_cost(resources, parent[1:], child[1:], chosen, question == CLOSE)
            if cost < math.inf:
                child[0] = parent[0] + resources.cost_weight * cost
                least = min(least, child[0])
                end = _admit(resources, new, end, span)
    new[0] = end
    for start in range(1, end, span):
        new[start] -= least
    return least
