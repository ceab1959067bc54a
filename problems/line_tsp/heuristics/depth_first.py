"""The depth-first search over turns to the left and to the right, with or without a memory."""

import math
from typing import NamedTuple

import numpy as np

from colgen.core.budget import Budget
from colgen.core.compiling import helper, lean_kernel
from colgen.core.intrinsics import is_set
from colgen.problems.line_tsp.heuristics.states import (
    Memory,
    State,
    chain_bound,
    first_state,
    nearest_place,
    new_memory,
    recall,
    remember,
    serve,
    span_bound,
    take_back,
)
from colgen.problems.line_tsp.line import Line, Numbering

_TIE = 1 - 1e-12
_DEPTH, _NODES, _ROUTES = range(3)


class Stack(NamedTuple):
    """By depth. An entry of `rests` is always a lower bound on the rest of a route through that child."""

    places: np.ndarray
    counts: np.ndarray  # of served points
    lengths: np.ndarray
    tried: np.ndarray  # of the two children
    targets: np.ndarray
    rests: np.ndarray


class Record(NamedTuple):
    counters: np.ndarray
    shortest: np.ndarray  # one number: what a route has to beat
    route: np.ndarray


class Pruning(NamedTuple):
    table: np.ndarray  # without lines, the span bound takes the segment bound's place
    crossings: np.ndarray
    memory: Memory
    right_first: bool
    tie: float  # a route must be shorter by this factor, which is more than rounding


@helper
def _expand(line: Line, state: State, stack: Stack, pruning: Pruning, depth: int) -> None:
    """Bounds both children. That of the lower segment bound goes first; else straight on, or right."""
    place, count = stack.places[depth], stack.counts[depth]
    stack.tried[depth] = 0
    rightwards = pruning.right_first or place >= stack.places[depth - 1]
    for child in range(2):
        target, rest = nearest_place(line, state, place, rightwards == (child == 0)), math.inf
        if target >= 0:
            served = serve(line, state, target, count)
            rest = recall(pruning.memory, state.served, target)
            if rest == 0 and served < len(state.route):
                if len(pruning.table):
                    rest = chain_bound(line, state, target, pruning.table, pruning.crossings)
                else:
                    rest = span_bound(line, state, target)
            rest += abs(line.positions[target] - line.positions[place])
            take_back(line, state, served, count)
        stack.targets[depth, child], stack.rests[depth, child] = target, rest
    if len(pruning.table) and stack.rests[depth, 1] < pruning.tie * stack.rests[depth, 0]:
        stack.targets[depth, 0], stack.targets[depth, 1] = stack.targets[depth, 1], stack.targets[depth, 0]
        stack.rests[depth, 0], stack.rests[depth, 1] = stack.rests[depth, 1], stack.rests[depth, 0]


@helper
def _leave(line: Line, state: State, stack: Stack, depth: int, rest: float) -> None:
    """Returns to the parent, which learns that this node has at least `rest` to go."""
    parent = depth - 1
    take_back(line, state, stack.counts[depth], stack.counts[parent])
    rest += abs(line.positions[stack.places[depth]] - line.positions[stack.places[parent]])
    child = stack.tried[parent] - 1
    stack.rests[parent, child] = max(stack.rests[parent, child], rest)


@lean_kernel
def _explore(
    line: Line,
    state: State,
    stack: Stack,
    pruning: Pruning,
    record: Record,
    nodes: int,
    routes: int,
    flag: np.ndarray,
) -> None:
    """Goes on until the counters reach `nodes` or `routes`. Depth 0 has one child: the start's closure."""
    counters = record.counters
    depth = counters[_DEPTH]
    while counters[_NODES] < nodes and counters[_ROUTES] < routes and not is_set(flag):
        child = stack.tried[depth]
        if child == 2:
            if depth == 0:
                break
            rest = min(stack.rests[depth, 0], stack.rests[depth, 1])
            remember(pruning.memory, state.served, stack.places[depth], rest)
            _leave(line, state, stack, depth, rest)
            depth -= 1
            continue
        stack.tried[depth] += 1
        if stack.lengths[depth] + stack.rests[depth, child] >= pruning.tie * record.shortest[0]:
            continue
        target = stack.targets[depth, child]
        length = stack.lengths[depth] + abs(line.positions[target] - line.positions[stack.places[depth]])
        depth += 1
        stack.places[depth], stack.lengths[depth] = target, length
        stack.counts[depth] = serve(line, state, target, stack.counts[depth - 1])
        rest = recall(pruning.memory, state.served, target)
        if length + rest < pruning.tie * record.shortest[0]:
            counters[_NODES] += 1
            if stack.counts[depth] < len(state.route):
                _expand(line, state, stack, pruning, depth)
                continue
            counters[_ROUTES] += 1
            record.shortest[0] = length
            for rank in range(len(state.route)):
                record.route[rank] = state.route[rank]
        _leave(line, state, stack, depth, rest)
        depth -= 1
    counters[_DEPTH] = depth


class Search:
    """Seeks routes shorter than `shortest`. `memory_size` is in bytes; with 0, this is plain tree search."""

    def __init__(
        self,
        numbering: Numbering,
        table: np.ndarray,
        memory_size: float,
        shortest: float,
        right_first: bool = False,
        exact_lengths: bool = False,
    ) -> None:
        self._numbering, self._state = numbering, first_state(numbering.line)
        count = len(numbering.original)
        places, counts, tried = (np.zeros(count + 2, np.int64) for _ in range(3))
        targets, rests = np.zeros((count + 2, 2), np.int64), np.zeros((count + 2, 2))
        places[0], targets[0, 0], rests[0, 1] = numbering.start, numbering.start, math.inf
        self._stack = Stack(places, counts, np.zeros(count + 2), tried, targets, rests)
        crossings, memory = np.zeros(table.shape[1], np.int32), new_memory(self._state, memory_size)
        self._pruning = Pruning(table, crossings, memory, right_first, 1.0 if exact_lengths else _TIE)
        self._record = Record(np.zeros(3, np.int64), np.array([shortest], float), np.zeros(count, np.int64))

    def advance(self, budget: Budget, nodes: int, routes: int = 2**62) -> np.ndarray | None:
        """Until that many nodes or routes in all. Gives the best new route, as positions in the instance."""
        record, before = self._record, self._record.counters[_ROUTES]
        _explore(
            self._numbering.line, self._state, self._stack, self._pruning, record, nodes, routes, budget.flag
        )
        return self._numbering.original[record.route] if record.counters[_ROUTES] > before else None

    @property
    def nodes(self) -> int:
        return int(self._record.counters[_NODES])

    @property
    def states(self) -> int:
        return int(self._pruning.memory.slots[0])

    @property
    def is_finished(self) -> bool:
        return bool(self._record.counters[_DEPTH] == 0 and self._stack.tried[0] == 2)

    @property
    def bound(self) -> float:
        """On all routes, at any moment."""
        stack, depth = self._stack, int(self._record.counters[_DEPTH])
        totals = stack.lengths[: depth + 1, None] + stack.rests[: depth + 1]
        totals[np.arange(depth), stack.tried[:depth] - 1] = math.inf  # their own children stand for them
        return float(totals.min())
