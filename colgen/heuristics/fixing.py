"""What to fix of an LP solution in one step of a dive."""

from __future__ import annotations

import math
from collections.abc import Collection, Hashable, Sequence
from itertools import combinations
from typing import Literal

import numpy as np

from colgen.core.branching import PairDecision, is_fractional
from colgen.core.solutions import FractionalSolution
from colgen.heuristics.partial import TOLERANCE, PartialSolution
from colgen.heuristics.selection import Option, Selection

FixingRule = Literal[
    "one", "integer_parts", "round_up", "threshold", "nearly_whole", "variables", "pairs", "features"
]


def fix_step(
    partial: PartialSolution,
    lp: FractionalSolution,
    rule: FixingRule,
    selection: Selection,
    threshold: float,
    tabu: Collection[Hashable],
) -> Hashable:
    """Fixes something, and gives what must be tabu for the step to go otherwise. None if nothing is left.

    The rules that do not fix columns fall back on `integer_parts` once they have nothing to round.
    """
    if rule in _OTHER_RULES:
        lead = _OTHER_RULES[rule](partial, lp, threshold, tabu)
        if lead is not None:
            return lead
        rule = "integer_parts"
    options = selection.options(partial, lp, tabu)
    if not options:
        return None
    if rule in ("integer_parts", "round_up"):
        return _round(partial, lp, options, selection, every=rule == "round_up")
    if rule == "threshold":
        chosen = [option for option in options if option.value >= threshold] or options[:1]
    elif rule == "nearly_whole":
        by_value = sorted(options, key=lambda option: -option.value)
        shortfall = np.cumsum([max(0.0, 1 - option.value) for option in by_value])
        chosen = by_value[: max(1, int((shortfall < 1 - TOLERANCE).sum()))]
    else:
        chosen = options[:1]
    for column, placement, value in chosen:
        partial.take(column, 1 if rule == "one" else max(1, math.floor(value + TOLERANCE)), placement)
    return chosen[0].column


def take_integer_parts(partial: PartialSolution, options: Sequence[Option]) -> list[Option]:
    """Gives the options that keep a fraction, with that fraction as their value."""
    remainders = []
    for option in options:
        whole = math.floor(option.value + TOLERANCE)
        if whole:
            partial.take(option.column, whole, option.placement)
        if not whole or is_fractional(option.value):
            remainders.append(option._replace(value=option.value - whole))
    return remainders


def _round(
    partial: PartialSolution, lp: FractionalSolution, options: list[Option], selection: Selection, every: bool
) -> Hashable:
    depth = partial.depth
    remainders = take_integer_parts(partial, options)
    if not every and any(option.value > 1 and is_fractional(option.value) for option in options):
        # Little is left of such a column's demands, and pricing for that finds better than rounding it up.
        return max(options, key=lambda option: option.value).column
    if partial.depth > depth:
        remainders = selection.ranked(partial, remainders, lp)
    lead = None
    for column, placement, value in remainders:
        needed = (lead is None and value > 0) or partial.coverage([column])[0] > 0
        if needed and partial.take(column, 1, placement):
            lead = column if lead is None else lead
            if not every:
                break
    return options[0].column if lead is None and partial.depth > depth else lead


def _variables(
    partial: PartialSolution, lp: FractionalSolution, threshold: float, tabu: Collection[Hashable]
) -> Hashable:
    lead = None
    for variable, value in zip(partial.model.variables, lp.variables, strict=True):
        key = ("variable", variable.index)
        if variable.integer and is_fractional(value) and value % 1 >= threshold and key not in tabu:
            partial.bound_variable(variable, math.ceil(value), variable.upper)
            lead = lead or key
    return lead


def _pairs(
    partial: PartialSolution, lp: FractionalSolution, threshold: float, tabu: Collection[Hashable]
) -> Hashable:
    together: dict[PairDecision, float] = {}
    pairs: dict[tuple[int, int, int], float] = {}
    for column, value in zip(lp.columns, lp.values.tolist(), strict=True):
        if PairDecision in partial.model.subproblems[column.subproblem].oracle.supports:
            for first, second in combinations(column.features.indices.tolist(), 2):
                key = (column.subproblem, first, second)
                pairs[key] = pairs.get(key, 0.0) + value
    for (subproblem, first, second), value in pairs.items():
        # A pair that no column splits is together already.
        if max(lp.features(subproblem)[[first, second]]) > value + 10 * TOLERANCE:
            together[PairDecision(first, second, True, (subproblem,))] = value
    decision = max((pair for pair in together if pair not in tabu), key=together.__getitem__, default=None)
    if decision is not None:
        partial.restrict(decision)
    return decision


def _features(
    partial: PartialSolution, lp: FractionalSolution, threshold: float, tabu: Collection[Hashable]
) -> Hashable:
    """Rounds up summed features whose fraction reaches the threshold, where the oracle assumes nothing."""
    lead = None
    for subproblem in partial.model.subproblems:
        if subproblem.oracle.assumes:
            continue
        sums = lp.features(subproblem).copy()
        for column, copies in partial.residual.fixed:
            if column.subproblem == subproblem.index:
                sums[column.features.indices] += copies * column.features.values
        for feature in np.flatnonzero(sums % 1 >= threshold).tolist():
            key = ("feature", subproblem.index, feature)
            if is_fractional(sums[feature]) and key not in tabu:
                partial.restrict(subproblem.features[feature] >= math.ceil(sums[feature]))
                lead = lead or key
    return lead


_OTHER_RULES = {"variables": _variables, "pairs": _pairs, "features": _features}
