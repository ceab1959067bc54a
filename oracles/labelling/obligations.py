"""Branching decisions on paths, in the terms of the kernel.

They ride on the states of rank-1 cuts. A pair is a cut on two elements whose bit says that one of them was
visited. The place of a path in the tree of priced prefixes takes the bits of a cut without elements.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from colgen.core.branching import PairDecision
from colgen.core.columns import starts_of
from colgen.core.path_decisions import NoReturn, PrefixRow
from colgen.core.pricing import PricingRequest
from colgen.core.rank1 import MAX_DENOMINATOR, CutTable, Rank1Cut, cut_table
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.kernel.layout import PREFIX_BITS, PREFIX_ROOT, Prefixes

_PREFIX_HOLDER = Rank1Cut((), (), MAX_DENOMINATOR)


class States(NamedTuple):
    """The fields of `Rules` that cuts and decisions fill."""

    cuts: CutTable
    penalty: np.ndarray
    paired: np.ndarray
    distinct: np.ndarray
    prefixes: Prefixes


def states_of(
    cuts: Sequence[tuple[Rank1Cut, float]],
    pairs: Sequence[PairDecision],
    prefixes: Sequence[tuple[PrefixRow, float]],
    num_elements: int,
) -> States:
    held = [(_PREFIX_HOLDER, 0.0)] if prefixes else []
    first_pair = len(held)
    held += [(_cut_on(pair.first, pair.second), 0.0 if pair.together else math.inf) for pair in pairs]
    held += [(cut, -dual) for cut, dual in cuts]
    table = cut_table(tuple(cut for cut, _ in held), num_elements)
    paired = np.zeros(table.kept.shape[1], np.uint64)
    for index, pair in enumerate(pairs, first_pair):
        if pair.together:
            paired[table.word[index]] |= table.field[index]
    distinct = paired.copy()
    if prefixes:
        distinct[0] |= PREFIX_BITS
    penalty = np.array([penalty for _, penalty in held], float)
    return States(table, penalty, paired, distinct, _tree_of(prefixes))


@functools.lru_cache(maxsize=4096)
def _cut_on(first: int, second: int) -> Rank1Cut:
    """The same object each time, so that its table is found again."""
    return Rank1Cut((first, second), (1, 1), 2)


def _tree_of(prefixes: Sequence[tuple[PrefixRow, float]]) -> Prefixes:
    children: dict[tuple[int, int], int] = {}
    costs = [0.0] * (PREFIX_ROOT + 1)
    for row, dual in prefixes:
        node = PREFIX_ROOT
        for arc in row.arcs:
            if (node, arc) not in children:
                children[node, arc] = len(costs)
                costs.append(0.0)
            node = children[node, arc]
        costs[node] -= dual
    links = np.array([(*key, child) for key, child in sorted(children.items())], np.int64).reshape(-1, 3)
    starts = starts_of(np.bincount(links[:, 0], minlength=len(costs)))
    return Prefixes(starts, links[:, 1].copy(), links[:, 2].copy(), np.array(costs))


def named_elements(decisions: Sequence[Any]) -> frozenset[int]:
    """Those that pairs and `NoReturn`s name. No path may come to one of them twice."""
    named: set[int] = set()
    for decision in decisions:
        if isinstance(decision, PairDecision):
            named |= {decision.first, decision.second}
        elif isinstance(decision, NoReturn):
            named |= decision.elements
    return frozenset(named)


def fault_of(request: PricingRequest, graph: Graph, supported: tuple[type, ...]) -> str | None:
    """Why labelling on this graph cannot answer a request, if it cannot."""
    for cut, dual in request.cuts:
        if isinstance(cut, PrefixRow):
            if graph.mirror is not None:
                return "has a mirrored graph, whose paths have no beginning to branch on"
        elif dual > 0 or not isinstance(cut, Rank1Cut):
            return "takes only rank-1 cuts with negative duals"
        elif cut.steps is not None and graph.has_passages:
            return "has vertices without an element, so rank-1 cuts cannot remember steps"
    for decision in request.decisions:
        if not isinstance(decision, supported):
            return f"does not support the decision {decision}"
        if isinstance(decision, PairDecision) and max(decision.first, decision.second) >= graph.num_elements:
            return f"takes pairs of visits only, unlike {decision}"
    return None
