"""Looks for an integer solution that a separator's cut removes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np

from colgen.core.columns import Column, ColumnBatch
from colgen.core.expressions import Row
from colgen.core.model import Model
from colgen.core.separation import Cut, ExplicitCut, Separator
from colgen.testing.counterexample import Counterexample
from colgen.testing.master import ExplicitMaster, Line, describe, listing


def check_separator(
    separator: Separator,
    model: Model,
    columns: Iterable[Column],
    *,
    trials: int = 10,
    rounds: int = 3,
    seed: int = 0,
) -> int:
    """Raises `Counterexample` if a cut removes a solution of a small model, all of whose `columns` are given.

    Each trial solves the LP for random costs and separates some `rounds`. For each cut, a MIP searches all
    integer solutions. Gives the number of distinct cuts checked: assert that it is not 0.
    """
    master, rng = ExplicitMaster(model, columns), np.random.default_rng(seed)
    checked: dict[Hashable, Cut] = {}
    separator.reset()
    previous = None
    for trial in range(trials):
        costs, added = master.random_costs(rng, trial), list[Line]()
        for _ in range(rounds):
            point = master.optimum(costs, added)
            if point is None:
                break
            if previous is not None and not added and trial % 3 == 2:
                point = 0.75 * point + 0.25 * previous  # deep in a tree, solutions are no vertices of this LP
            previous, solution = point, master.fractional(point, rng)
            cuts = list(separator.separate(solution))
            for cut in cuts:
                _check_kind(separator, cut)
                added.append(master.line(cut))
                if cut.key not in checked:
                    checked[cut.key] = cut
                    _check_validity(separator, cut, added[-1], master)
                if added[-1].violation(point) <= 0:
                    text = f"{separator.name} gave {describe(cut)}, which the LP solution satisfies"
                    raise Counterexample("cut not violated", text, cut=cut, fractional=solution)
            if not cuts:
                break
    return len(checked)


def _check_kind(separator: Separator, cut: object) -> None:
    if not isinstance(cut, Row | ExplicitCut):
        raise Counterexample("not a cut", f"{separator.name} gave {cut!r}", cut=cut)
    if isinstance(cut, ExplicitCut) and not isinstance(cut, separator.needs):
        text = f"{separator.name} gave a {type(cut).__name__}, but does not list that class in `needs`"
        raise Counterexample("undeclared cut", text, cut=cut)


def _check_validity(separator: Separator, cut: Cut, line: Line, master: ExplicitMaster) -> None:
    if isinstance(cut, ExplicitCut):
        columns = [c for c in master.columns if cut.subproblems is None or c.subproblem in cut.subproblems]
        together = type(cut).coefficients([cut], ColumnBatch(columns))[:, 0]
        for column, coefficient in zip(columns, together, strict=True):
            if not np.isclose(coefficient, cut.coefficient(column)):
                text = f"in {describe(cut)}, {column} has {cut.coefficient(column):g} alone"
                text += f" and {coefficient:g} in a batch"
                raise Counterexample("coefficients differ", text, cut=cut, column=column)
    for opposite in line.opposites():
        solution = master.solution_within([opposite])
        if solution is not None:
            text = f"{separator.name} gave {describe(cut)}, which removes this solution:{listing(solution)}"
            raise Counterexample("invalid cut", text, cut=cut, solution=solution)
