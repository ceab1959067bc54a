"""One trial of the honesty campaign: a random case, a random strain on the solve, and the verdict."""

import importlib
import math
import pkgutil
import traceback
import zlib
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

import colgen

STRAINS = ("none", "switches", "cutoff", "initial", "stop", "threads")
_SWITCHES = ("heuristics", "smoothing", "early_termination", "tightening", "small_lp", "cuts")
_SECONDS = 20  # a safety net; a case takes a fraction of one


@attrs.frozen(kw_only=True)
class Case:
    """What a family's `case(rng)` gives."""

    solve: Callable[..., colgen.Result]
    """Takes the keywords of `colgen.solve`."""
    optimum: float | None
    """By a method that shares nothing with `solve`. None if there is no solution."""
    value_of: Callable[[colgen.Result], float | None]
    """The cost of a result's plan, worked out anew. None if the plan breaks a rule."""
    sense: str = "min"
    step: float | None = None
    """If the solver knows that objectives are multiples of it, `optimal` must be exact."""
    magnitude: float = 0.0
    """The sum of the magnitudes of the optimum's costs, if they cancel."""
    must_prove: bool = True
    """Whether a solve that nothing stops has to end as `optimal` or `infeasible`."""
    runner_up: Any = None
    """A feasible plan, at best one step above the optimum, for `initial_solution`."""
    note: str = ""
    """What is special about the case."""


class Outcome(NamedTuple):
    family: str
    seed: int
    strain: str
    status: str
    fault: str | None


def families():
    """Each module of `families/` has `case(rng)`, and may have a `WEIGHT`: its share of the trials."""
    folder = Path(__file__).parent / "families"
    return sorted(module.name for module in pkgutil.iter_modules([str(folder)]))


def family(name):
    return importlib.import_module(f"tests.honesty.families.{name}")


def case_of(name, seed):
    return family(name).case(np.random.default_rng([zlib.crc32(name.encode()), seed]))


def value_in_master(model, result):
    """For models on plain features: a result's cost in exact arithmetic, or None if it breaks a row."""
    variables = [Fraction(value) for value in result.variables]
    for row in model.rows:
        total = sum(Fraction(weight) * variables[index] for index, weight in row.expression.variables.items())
        for column, count in result.columns:
            weights = row.expression.features.get(column.subproblem, {})
            total += count * sum(
                Fraction(w) * Fraction(column.features[index]) for index, w in weights.items()
            )
        if not row.lower <= total <= row.upper:
            return None
    static = sum(variable.cost * value for variable, value in zip(model.variables, variables, strict=True))
    return float(static + sum(column.cost * count for column, count in result.columns))


class _Stopper(colgen.Callbacks):
    """Stops at a given event, so that the moment is random and yet repeats."""

    def __init__(self, budget, events):
        self.budget, self.events = budget, events

    def on_iteration(self, *_):
        self.events -= 1
        if self.events < 0:
            self.budget.stop("time_limit")

    on_node = on_incumbent = on_iteration


def _keywords(case, strain, rng):
    budget, changes = colgen.Budget(_SECONDS), {}
    if strain in ("switches", "cutoff", "initial"):
        changes = {name: False for name in _SWITCHES if rng.random() < 0.3}
    keywords = {"budget": budget, "settings": colgen.Settings(seed=int(rng.integers(100)), **changes)}
    if strain == "cutoff":
        keywords["cutoff"] = case.optimum
    elif strain == "initial":
        keywords["initial_solution"] = case.runner_up
    elif strain == "stop":
        keywords["callbacks"] = _Stopper(budget, int(2 ** rng.uniform(0, 6)) - 1)
    elif strain == "threads":
        keywords["threads"] = 2
    return keywords


def fault_of(case, result):
    """The first false claim of a result, or a proof that was given up for no reason."""
    sign = 1 if case.sense == "min" else -1
    best = math.inf if case.optimum is None else sign * case.optimum
    size = max(abs(case.optimum or 0.0), case.magnitude)
    room = min(2e-7 * size, case.step / 2 + 1e-15 * size) if case.step else 2e-7 * size
    bounds = [result.bound, result.root_bound, *(moment.bound for moment in result.statistics.history)]
    for bound in bounds:
        if bound is not None and sign * bound > best + room:
            return f"the bound {bound!r} is beyond the optimum {case.optimum!r}"
    if result.status == "infeasible" and case.optimum is not None:
        return f"infeasible, but the optimum is {case.optimum!r}"
    if result.objective is not None:
        value = case.value_of(result)
        if value is None:
            return "the plan breaks a rule"
        if abs(value - result.objective) > 1e-9 * max(abs(value), size):
            return f"the objective is {result.objective!r}, but the plan costs {value!r}"
        if case.optimum is None or sign * value < best - room:
            return f"a plan of {value!r} beats the reference {case.optimum!r}"
    if result.status == "optimal" and sign * result.objective > best + room:
        return f"optimal at {result.objective!r}, but the optimum is {case.optimum!r}"
    if case.must_prove and result.status in ("feasible", "unknown") and result.stopped_by is None:
        return f"no proof: {result.status} at {result.objective!r}, bound {result.bound!r}: {result.reason}"
    return None


def trial(name, seed):
    strain, note = STRAINS[seed % len(STRAINS)], ""
    try:
        case = case_of(name, seed)
        note = case.note
        result = case.solve(**_keywords(case, strain, np.random.default_rng(seed)))
        status, fault = result.status, fault_of(case, result)
        if fault is None and case.must_prove and strain != "stop" and result.stopped_by:
            fault = f"no proof: stopped by {result.stopped_by}"
    except Exception:
        status, fault = "crash", traceback.format_exc()
    return Outcome(name, seed, strain, status, fault and f"{fault} [{note}]")
