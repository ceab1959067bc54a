"""Looks for an integer solution that a branching rule loses."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

import numpy as np

from colgen.branching import ColumnCountBranching, VariableBranching
from colgen.core.branching import BranchingRule, Candidate, Decision, is_fractional
from colgen.core.columns import Column
from colgen.core.model import Model
from colgen.testing.counterexample import Counterexample
from colgen.testing.master import ExplicitMaster, Line, describe, listing

_CANDIDATES_PER_NODE = 3


def check_branching_rule(
    rule: BranchingRule,
    model: Model,
    columns: Iterable[Column],
    *,
    complete: bool = False,
    trials: int = 10,
    depth: int = 6,
    seed: int = 0,
) -> int:
    """Raises `Counterexample` if a candidate loses a solution, or has a child that keeps the LP solution.

    The model is small, and `columns` are all its columns. Each trial follows random children down to
    `depth`, for random costs. If `complete`, the rule must split every fractional solution that the default
    rules leave. Gives the number of candidates checked: assert that it is not 0.
    """
    master, rng = ExplicitMaster(model, columns), np.random.default_rng(seed)
    rule.reset()
    checked = 0
    for trial in range(trials):
        costs, path = master.random_costs(rng, trial), list[Line]()
        for level in range(depth):
            point = master.optimum(costs, path)
            if point is None:
                break
            solution = master.fractional(point, rng, level)
            candidates = list(rule.candidates(solution))
            for index in rng.permutation(len(candidates))[:_CANDIDATES_PER_NODE]:
                _check_candidate(rule, candidates[index], master, path, point)
                checked += 1
            for default in (VariableBranching(), ColumnCountBranching()):
                candidates = candidates or list(default.candidates(solution))
            if not candidates:
                if complete and any(map(is_fractional, solution.values)):
                    shares = zip(solution.values, solution.columns, strict=True)
                    text = "".join(f"\n  {value:g} x {column}" for value, column in shares)
                    text = f"{rule.name} has no candidate for this LP solution:{text}"
                    raise Counterexample("incomplete rule", text, fractional=solution)
                break
            children = candidates[rng.integers(len(candidates))].children
            path += map(master.line, children[int(rng.integers(len(children)))])
    return checked


def _check_candidate(
    rule: BranchingRule, candidate: Candidate, master: ExplicitMaster, path: list[Line], point: np.ndarray
) -> None:
    for constraint in itertools.chain.from_iterable(candidate.children):
        if isinstance(constraint, Decision) and not isinstance(constraint, rule.needs):
            text = f"{rule.name} gave a {type(constraint).__name__}, but does not list that class in `needs`"
            raise Counterexample("undeclared decision", text, candidate=candidate)
    if candidate.distances is not None and len(candidate.distances) != len(candidate.children):
        raise Counterexample(
            "wrong distances", f"{rule.name} must give one for each child", candidate=candidate
        )
    children = [[master.line(constraint) for constraint in child] for child in candidate.children]
    names = [" and ".join(map(describe, child)) for child in candidate.children]
    for child, name in zip(children, names, strict=True):
        if not any(line.violation(point) > 1e-7 for line in child):
            text = f"the child [{name}] of {rule.name} keeps the LP solution"
            raise Counterexample("no progress", text, candidate=candidate)
    ways_out = [[opposite for line in child for opposite in line.opposites()] for child in children]
    for broken in itertools.product(*ways_out):
        solution = master.solution_within([*path, *broken])
        if solution is not None:
            text = (
                f"no child of {rule.name}, [{'] or ['.join(names)}], keeps this solution:{listing(solution)}"
            )
            raise Counterexample("lost solution", text, candidate=candidate, solution=solution)
