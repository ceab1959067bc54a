"""The Dantzig-Wolfe master of a decomposition."""

from __future__ import annotations

import math

import attrs
import numpy as np

from colgen.branching import RyanFosterBranching
from colgen.core.errors import InputError
from colgen.core.expressions import Expression, Row
from colgen.core.implied import at_most_once
from colgen.core.model import Model, Subproblem
from colgen.core.solutions import Solution
from colgen.heuristics import Diving, RestrictedMaster
from colgen.problems.mip.blocks import split
from colgen.problems.mip.checker import check
from colgen.problems.mip.decomposition import Decomposition, decompositions
from colgen.problems.mip.heuristics.compact_search import CompactSearch
from colgen.problems.mip.instance import Instance
from colgen.problems.mip.options import Options
from colgen.problems.mip.oracle import BlockOracle
from colgen.problems.mip.solution import Assignment, assignment_of, vector_of


class Master(Model):
    """It has a subproblem for each set of identical blocks. The payload of a solution is an `Assignment`."""

    def __init__(
        self, instance: Instance, decomposition: Decomposition, oracle: type[BlockOracle] = BlockOracle
    ) -> None:
        super().__init__(sense=instance.sense, objective_step=instance.objective_step, checker=self._checked)
        self.instance = instance
        self.blocks, master_rows, self._static = split(instance, decomposition)
        self._oracles = [oracle(block) for block in self.blocks]
        for block, own in zip(self.blocks, self._oracles, strict=True):
            most = len(block.copies)
            least = 0 if block.may_stay_empty else most
            self.add_subproblem(
                own, block.num_features, min_columns=least, max_columns=most, name=block.model.name
            )
        self._add_static_variables()
        self._places = self._places_of_variables()
        self._add_rows(master_rows)
        self._add_links()
        for subproblem, own in zip(self.subproblems, self._oracles, strict=True):
            self._add_pair_branching(subproblem, own)
        kinds = ", ".join(sorted({own.name for own in self._oracles}))
        self.machinery["decomposition"] = str(decomposition)
        self.machinery["subproblems"] = f"{len(self.blocks)} with identical blocks merged, priced by {kinds}"

    def value(self, name: str) -> Expression:
        """A variable of the instance, for further rows. It must not be in a block that has a twin."""
        if name not in self.instance.variables:
            raise InputError(f"the model has no variable {name!r}")
        variable = self.instance.variables.index(name)
        owner, place = self._places[:, variable].tolist()
        if place < 0 or (owner >= 0 and len(self.blocks[owner].copies) > 1):
            raise InputError(
                f"the master does not know {name} by itself: add the row to the instance instead"
            )
        return self.variables[place] if owner < 0 else self.subproblems[owner].features[place]

    def _add_static_variables(self) -> None:
        instance, (lower, upper) = self.instance, self.instance.limits
        for index in self._static.tolist():
            cost, name, is_whole = (
                instance.costs[index],
                instance.variables[index],
                bool(instance.whole[index]),
            )
            self.add_variable(cost, lower=lower[index], upper=upper[index], integer=is_whole, name=name)
        if instance.offset:
            self.add_variable(
                instance.offset, lower=1, upper=1, integer=True, name="the objective's constant"
            )

    def _places_of_variables(self) -> np.ndarray:
        """In two lines: a subproblem and a feature, or -1 and a static variable. Twins have -1 in both."""
        places = np.full((2, len(self.instance.variables)), -1)
        for owner, block in enumerate(self.blocks):
            features = block.copies[0, : block.num_features]
            places[0, features], places[1, features] = owner, np.arange(block.num_features)
        places[0, self._static], places[1, self._static] = -1, np.arange(len(self._static))
        return places

    def _add_rows(self, rows: np.ndarray) -> None:
        instance, matrix = self.instance, self.instance.matrix
        for row in rows.tolist():
            entries = slice(*matrix.indptr[row : row + 2])
            (owners, places), weights = self._places[:, matrix.indices[entries]], matrix.data[entries]
            is_static = (owners < 0) & (places >= 0)
            total = Expression(
                variables=dict(zip(places[is_static].tolist(), weights[is_static].tolist(), strict=True))
            )
            for owner in np.unique(owners[owners >= 0]).tolist():
                total += self.subproblems[owner].features.sum(
                    places[owners == owner], weights[owners == owner]
                )
            sides = float(instance.row_lower[row]), float(instance.row_upper[row])
            if len(weights) and sides != (-math.inf, math.inf):
                self.add_row(Row(total, *sides), name=instance.rows[row])

    def _add_links(self) -> None:
        for subproblem, block in zip(self.subproblems, self.blocks, strict=True):
            for feature in np.flatnonzero(np.isin(block.copies[0], self._static)).tolist():
                variable = self.variables[self._places[1, block.copies[0, feature]]]
                self.add_row(
                    subproblem.features[feature] == variable, name=f"{variable.name} in {subproblem.name}"
                )

    def _add_pair_branching(self, subproblem: Subproblem, oracle: BlockOracle) -> None:
        """Where it applies, it needs no further rows, and so is quicker than branching on boxes."""
        features = np.flatnonzero(oracle.may_pair)
        if subproblem.max_columns > 1 and len(features) > 1:
            features = features[at_most_once(self, subproblem.index, features)]
            if len(features) > 1:
                self.add_branching_rule(RyanFosterBranching([subproblem], features))

    def solution_of(self, assignment: Assignment) -> Solution:
        values = vector_of(self.instance, assignment)
        values = np.where(self.instance.whole, values.round(), values)
        columns = [
            oracle.column(values[copy]).in_subproblem(owner)
            for owner, oracle in enumerate(self._oracles)
            for copy in oracle.block.copies
            if values[copy].any() or not oracle.block.may_stay_empty
        ]
        return Solution(columns, np.append(values[self._static], [1.0] * bool(self.instance.offset)))

    def _checked(self, solution: Solution) -> Solution | None:
        values = np.zeros(len(self.instance.variables))
        unused = [iter(block.copies) for block in self.blocks]
        for column, count in solution.columns:
            for _ in range(count):
                values[next(unused[column.subproblem])] = column.payload
        values[self._static] = np.asarray(() if solution.variables is None else solution.variables)[
            : len(self._static)
        ]
        assignment = assignment_of(self.instance, values)
        return attrs.evolve(solution, payload=assignment) if check(self.instance, assignment) else None


def chosen_decomposition(instance: Instance, options: Options) -> Decomposition | None:
    found = decompositions(instance, options.candidate)
    return found[-1] if len(found) == options.candidate else None


def build_model(
    instance: Instance, options: Options | None = None, *, oracle: type[BlockOracle] | None = None
) -> Master:
    """The master of the instance's own blocks, or of detected ones, with its heuristics."""
    options = options or Options()
    if contradiction := instance.contradiction():
        raise InputError(f"there is no master, since {contradiction}")
    decomposition = chosen_decomposition(instance, options)
    if decomposition is None:
        raise InputError(f"the model has fewer than {options.candidate} useful decomposition(s)")
    return master_of(instance, decomposition, options, oracle)


def master_of(
    instance: Instance, decomposition: Decomposition, options: Options, oracle: type[BlockOracle] | None
) -> Master:
    master = Master(instance, decomposition, oracle or BlockOracle)
    master.add_heuristic(Diving())
    master.add_heuristic(RestrictedMaster())
    if options.compact_search:
        is_symmetric = any(len(block.copies) > 1 for block in master.blocks)
        master.add_heuristic(CompactSearch(instance, master.solution_of, at_once=not is_symmetric))
    return master
