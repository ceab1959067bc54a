"""The solutions of a path model, as paths and as the columns of the model that the engine solves."""

from __future__ import annotations

import collections
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from colgen.core.columns import Column
from colgen.core.errors import InputError
from colgen.core.model import Model, Subproblem
from colgen.core.path_decisions import arcs_of
from colgen.core.solutions import Solution
from colgen.oracles.labelling import LabellingOracle
from colgen.paths.premises import oracle_of

_OFF_STEP = 1e-4


@attrs.frozen
class ChosenPath:
    """One path of a solution. A path that is used twice is listed twice."""

    subproblem: int
    """The `index` of what `add_paths` returned."""
    vertices: list[int]
    """From the source to the sink."""
    arcs: list[int]
    """By their numbers in the graph."""
    elements: list[int]
    cost: float
    """With the fixed cost, and what the resources add."""


class AssembledModel(Model):
    """What a path model gives the engine. The paths of `twins` are priced in their leader's subproblem."""

    def __init__(self, stated: Model) -> None:
        super().__init__(sense=stated.sense, objective_step=stated.objective_step, checker=self._checked)
        self._first_subproblems, self._own_checker = list(stated.subproblems), stated.checker
        self.twins: dict[int, int] = {}
        self.has_derived_step = False
        self.subproblems, self.variables = list(stated.subproblems), list(stated.variables)
        self.rows, self.dual_estimates = list(stated.rows), dict(stated.dual_estimates)
        self.separators, self.heuristics = list(stated.separators), list(stated.heuristics)
        self.branching_rules = list(stated.branching_rules)

    @property
    def _stated(self) -> list[Subproblem]:
        """As they were given, before the assembly or after it."""
        return [*self._first_subproblems, *self.subproblems[len(self._first_subproblems) :]]

    def _checked(self, solution: Solution) -> Solution | None:
        if self.has_derived_step and self.objective_step and solution.objective is not None:
            steps = solution.objective / self.objective_step
            if abs(steps - round(steps)) > _OFF_STEP + 1e-12 * abs(steps):
                return None  # its variables are not at their best, and only then does the step hold
        listed = attrs.evolve(solution, payload=self._paths_of(solution))
        return listed if self._own_checker is None else self._own_checker(listed)

    def _paths_of(self, solution: Solution) -> list[ChosenPath]:
        by_subproblem: dict[int, list[Column]] = collections.defaultdict(list)
        for column, count in solution.columns:
            if isinstance(self.subproblems[column.subproblem].oracle, LabellingOracle):
                by_subproblem[column.subproblem] += [column] * count
        paths = []
        for leader, columns in by_subproblem.items():
            graph = oracle_of(self.subproblems[leader]).graph
            columns.sort(key=arcs_of)
            for owner, column in zip(self._owners(leader, len(columns)), columns, strict=True):
                arcs = list(arcs_of(column))
                vertices = [graph.source, *graph.heads[arcs].tolist()]
                paths.append(ChosenPath(owner, vertices, arcs, column.sequence.tolist(), column.cost))
        return sorted(paths, key=lambda path: path.subproblem)

    def _owners(self, leader: int, count: int) -> list[int]:
        """Shares paths out among identical subproblems: each gets its least, and then its most."""
        group = [own for own in self._stated if self.twins.get(own.index, own.index) == leader]
        owners = [own.index for own in group for _ in range(int(own.min_columns))]
        for own in group:
            owners += [own.index] * int(max(0, min(own.max_columns - own.min_columns, count - len(owners))))
        return sorted(owners)

    def adopted(self, solution: Any) -> Solution:
        """It may also be a list of `ChosenPath`, or of pairs of a subproblem and a path's inner vertices."""
        if isinstance(solution, Solution):
            columns = [(self.own_column(column), count) for column, count in solution.columns]
            return attrs.evolve(solution, columns=columns)
        if not isinstance(solution, Iterable):
            raise InputError(f"an initial solution must be a list of paths, not {solution!r}")
        return Solution([self._column_of(number, path) for number, path in enumerate(solution, 1)])

    def own_column(self, column: Column) -> Column:
        """A column of the stated model, in this one."""
        index = self.twins.get(column.subproblem, column.subproblem)
        if not 0 <= index < len(self.subproblems) or not arcs_of(column):
            return column.in_subproblem(index)
        oracle = self.subproblems[index].oracle
        if oracle is self._stated[column.subproblem].oracle or not isinstance(oracle, LabellingOracle):
            return column
        return oracle.columns_along([arcs_of(column)], index)[0] or column.in_subproblem(index)

    def _column_of(self, number: int, path: Any) -> Column:
        fault = f"path {number} of the initial solution"
        try:
            stated, vertices = (
                (path.subproblem, path.vertices[1:-1]) if isinstance(path, ChosenPath) else path
            )
            stated, vertices = int(getattr(stated, "index", stated)), [int(vertex) for vertex in vertices]
        except (TypeError, ValueError):
            raise InputError(f"{fault} is neither a ChosenPath nor a subproblem with vertices") from None
        if not 0 <= stated < len(self.subproblems):
            raise InputError(f"{fault} names subproblem {stated}, which the model lacks")
        index = self.twins.get(stated, stated)
        oracle = oracle_of(self.subproblems[index])
        graph = oracle.graph
        if not all(0 <= vertex < graph.num_vertices and graph.inner[vertex] for vertex in vertices):
            raise InputError(f"{fault} has a vertex that is not between the source and the sink of its graph")
        elements = graph.elements[np.array(vertices, np.int64)]
        if len(set(elements[elements >= 0].tolist())) < np.count_nonzero(elements >= 0):
            raise InputError(f"{fault} visits an element twice")
        arcs = graph.arc_between[[graph.source, *vertices], [*vertices, graph.sink]]
        if isinstance(path, ChosenPath) and len(path.arcs) == len(arcs) and arcs.min() >= 0:
            given = np.clip(path.arcs, 0, graph.num_arcs - 1)
            arcs = np.where(graph.cells[given] == graph.cells[arcs], given, arcs)
        column = oracle.columns_along([arcs], index)[0]
        if column is None:
            raise InputError(f"{fault} is not feasible: an arc is missing, or a resource refuses it")
        return column
