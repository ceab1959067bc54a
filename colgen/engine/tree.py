"""The engine's own record of the search tree. Bounds come from here, never from SCIP."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from colgen.core.branching import Child, Decision
from colgen.core.columns import Column, ColumnBatch
from colgen.core.pricing import Restriction
from colgen.core.separation import Cut
from colgen.engine.rows import binds


@attrs.frozen(eq=False)
class Scope:
    """What branching and tightening have done to the master at a node."""

    restrictions: tuple[Restriction | None, ...]
    rows: tuple[Cut, ...] = ()
    decisions: tuple[Decision, ...] = ()

    def narrowed(self, child: Child) -> Scope:
        rows = tuple(item for item in child if not isinstance(item, Decision))
        decisions = tuple(item for item in child if isinstance(item, Decision))
        return Scope(self.restrictions, self.rows + rows, self.decisions + decisions)

    @property
    def size(self) -> float:
        """The number of columns left, if all are listed."""
        return sum(math.inf if r is None or r.size is None else r.size for r in self.restrictions)

    def decisions_of(self, subproblem: int) -> list[Decision]:
        return [decision for decision in self.decisions if binds(decision.subproblems, subproblem)]

    def admits(self, columns: ColumnBatch) -> np.ndarray:
        admitted = np.ones(len(columns), bool)
        for subproblem, restriction in enumerate(self.restrictions):
            decisions = self.decisions_of(subproblem)
            if restriction is None and not decisions:
                continue
            own = np.flatnonzero(columns.subproblems == subproblem)
            if len(own):
                batch = columns if len(own) == len(columns) else ColumnBatch(columns[i] for i in own)
                judges: list[Decision | Restriction] = [*decisions, *([restriction] if restriction else [])]
                admitted[own] = np.logical_and.reduce([judge.admits(batch) for judge in judges])
        return admitted

    def obeyed_by(self, columns: ColumnBatch) -> np.ndarray:
        """As `admits`, but by the decisions alone."""
        return Scope((None,) * len(self.restrictions), decisions=self.decisions).admits(columns)

    def admitted(self, columns: Sequence[Column]) -> list[Column]:
        return list(itertools.compress(columns, self.admits(ColumnBatch(columns))))


class Origin(NamedTuple):
    """The branching that made a node, kept to learn pseudo-costs from."""

    key: Hashable
    child: int
    distance: float
    parent_value: float


class NodeBasis(NamedTuple):
    """A basis that outlives its LP."""

    columns: Sequence[Column]
    variable_states: Sequence[int]
    row_states: Mapping[Cut, int]
    """Of the rows whose slack is not basic."""


@attrs.define(eq=False)
class Node:
    scope: Scope
    bound: float = -math.inf
    """Holds for every solution below this node that is better than the incumbent."""
    depth: int = 0
    cuts: Sequence[Cut] = ()
    columns: Sequence[Column] = ()
    """With `cuts`, the LP to start from."""
    basis: NodeBasis | None = None
    centre: Mapping[Cut, float] = attrs.field(factory=dict)
    origin: Origin | None = None
    rolled_back: bool = False
    """Whether explicit cuts have proved too slow here."""
    rescales: int = 0
    """Over all visits, so that two nodes cannot take turns at changing the scale for ever."""


class Tree:
    def __init__(self, root: Node) -> None:
        self.root = root
        self.open: dict[Node, None] = {root: None}
        self.unresolved = 0
        self._unresolved_bound = math.inf
        self.current = root  # the only node whose bound may change
        self._waiting: list[tuple[float, int, Node]] = []
        self._serial = itertools.count()

    def focus(self, node: Node) -> None:
        if self.current in self.open:
            self._wait(self.current)
        self.current = node

    def _wait(self, node: Node) -> None:
        heapq.heappush(self._waiting, (node.bound, next(self._serial), node))

    def branch(self, node: Node, children: Sequence[Node]) -> None:
        for child in children:
            self.open[child] = None
            self._wait(child)
        self.close(node)

    def close(self, node: Node) -> None:
        """The node holds no solution better than the incumbent."""
        self.open.pop(node, None)

    def abandon(self, node: Node) -> None:
        """The node can be neither solved nor branched, so its bound stays in force for good."""
        self.unresolved += 1
        self._unresolved_bound = min(self._unresolved_bound, node.bound)
        self.close(node)

    @property
    def best(self) -> Node:
        """An open node of least bound. There must be one."""
        waiting = self._waiting
        while waiting and (waiting[0][2] not in self.open or waiting[0][2].bound != waiting[0][0]):
            heapq.heappop(waiting)
        is_current = self.current in self.open and (not waiting or self.current.bound <= waiting[0][0])
        return self.current if is_current else waiting[0][2]

    @property
    def open_bound(self) -> float:
        return self.best.bound if self.open else math.inf

    @property
    def bound(self) -> float:
        return min(self.open_bound, self._unresolved_bound)
