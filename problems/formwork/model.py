"""The master: one subproblem for each wall, and a static variable for the stock of each type."""

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from colgen.core.expressions import Expression
from colgen.core.model import Model
from colgen.core.solutions import Solution
from colgen.core.steps import common_step
from colgen.heuristics.diving import Diving
from colgen.heuristics.searching import SearchHeuristic
from colgen.problems.formwork.branching import PanelBranching
from colgen.problems.formwork.checker import check
from colgen.problems.formwork.covers import CoverList, cover_lists
from colgen.problems.formwork.heuristics.searches import GreedySearch, RoundAndDescend
from colgen.problems.formwork.instance import Instance
from colgen.problems.formwork.options import Options
from colgen.problems.formwork.oracle import CoverOracle
from colgen.problems.formwork.solution import counts_of, plan_of


def oracles_of(
    instance: Instance, options: Options, lists: Sequence[CoverList], kind: type[CoverOracle] = CoverOracle
) -> list[CoverOracle]:
    """One for each wall."""
    scans = options.pricing == "list"
    return [kind(instance, wall, listed if scans else None) for wall, listed in enumerate(lists)]


def usable_covers(oracles: Sequence[CoverOracle], lists: Sequence[CoverList]) -> list[np.ndarray]:
    """For the heuristics, which need some cover for each wall: its whole list, if all of it is refused."""
    allowed = (oracle.allowed(listed.covers) for oracle, listed in zip(oracles, lists, strict=True))
    return [own if len(own) else listed.covers for own, listed in zip(allowed, lists, strict=True)]


def solution_of(oracles: Sequence[CoverOracle], covers: np.ndarray) -> Solution | None:
    """From a line of counts for each wall, with the least stock. None if an oracle refuses its cover."""
    if not all(len(oracle.allowed(covers[[oracle.wall]])) for oracle in oracles):
        return None
    instance = oracles[0].instance
    columns = [oracle.column(covers[oracle.wall], oracle.wall) for oracle in oracles]
    stock, idle = instance.usage(covers).max(axis=0), instance.idle_days(covers)
    return Solution(columns, np.append(stock, idle[instance.prices.counted]).astype(float))


def build_model(instance: Instance, options: Options | None = None) -> Model:
    """Subproblem `v` is wall `v`, and variable `b` the stock of type `b`. The payload is a `Plan`."""
    lists = cover_lists(instance)
    oracles = oracles_of(instance, options or Options(), lists)
    return master(instance, oracles, usable_covers(oracles, lists))


def _cost_step(instance: Instance, oracles: Sequence[CoverOracle]) -> float | None:
    costs, step = np.array([oracle.costs for oracle in oracles]), instance.objective_step
    if step is None or (costs == -instance.prices.saving).all():
        return step
    return common_step([step, *costs.flat])


def _checked(instance: Instance, is_changed: bool, solution: Solution) -> Solution | None:
    covers = np.zeros((len(instance.walls), len(instance.panels)))
    for column, count in solution.columns:
        covers[column.subproblem] += count * column.features.dense(covers.shape[1])
    plan = plan_of(instance, covers)
    verdict = check(instance, plan)
    if verdict.cost is None or not verdict.feasible:
        return None
    assert solution.objective is not None
    if is_changed and not math.isclose(solution.objective, verdict.cost, rel_tol=1e-13):
        plan = attrs.evolve(plan, surcharge=solution.objective - verdict.cost)
    return attrs.evolve(solution, payload=plan)


def master(
    instance: Instance, oracles: Sequence[CoverOracle], covers: Sequence[np.ndarray], is_changed: bool = False
) -> Model:
    """The heuristics work on `covers`. If a user has changed the master, its plans state their surcharge."""
    checker = functools.partial(_checked, instance, is_changed)
    model = Model(objective_step=_cost_step(instance, oracles), checker=checker)
    for wall, oracle in zip(instance.walls, oracles, strict=True):
        model.add_subproblem(
            oracle, len(instance.panels), min_columns=1, max_columns=1, name=f"wall {wall.id}"
        )
    # No plan needs more. A finite limit also gives a bound before pricing has converged.
    enough = np.minimum(
        instance.usage(np.array([rules.most for rules in instance.rules])).max(axis=0), instance.limits
    )
    if is_changed:  # an added row may ask for more
        enough = instance.limits
    stocks = []
    for index, panel in enumerate(instance.panels):
        stock = model.add_variable(
            instance.prices.stock[index], upper=enough[index], integer=True, name=f"stock {panel.id}"
        )
        stocks.append(stock)
        for position, day in enumerate(instance.days):
            walls = np.flatnonzero(instance.day_of == position).tolist()
            used = sum((model.subproblems[wall].features[index] for wall in walls), Expression())
            model.add_row(stock - used >= 0, name=f"panel {panel.id} on day {day}")
    for index in instance.prices.counted:
        panel, days = instance.panels[index], instance.num_days
        idle = model.add_variable(
            panel.idle_cost, upper=days * enough[index], integer=True, name=f"idle {panel.id}"
        )
        used = sum((wall.features[index] for wall in model.subproblems), Expression())
        model.add_row(days * stocks[index] - used - idle == 0, name=f"idle days of {panel.id}")
    model.add_branching_rule(PanelBranching(instance))
    greedy = GreedySearch(instance, covers, "GreedyStart")
    model.add_heuristic(SearchHeuristic(greedy, lambda plan: solution_of(oracles, counts_of(instance, plan))))
    model.add_heuristic(RoundAndDescend(instance, covers, functools.partial(solution_of, oracles)))
    model.add_heuristic(Diving(moments=("root",)))
    return model
