"""The master: one subproblem for each wall, and a static variable for the stock of each type."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from colgen.core.expressions import Expression
from colgen.core.heuristic import Heuristic, HeuristicContext, Moment
from colgen.core.model import Model
from colgen.core.solutions import Solution
from colgen.heuristics.diving import Diving
from colgen.problems.formwork.branching import PanelBranching
from colgen.problems.formwork.checker import check
from colgen.problems.formwork.covers import CoverList, cover_lists
from colgen.problems.formwork.descent import Descent
from colgen.problems.formwork.greedy import greedy
from colgen.problems.formwork.instance import Instance
from colgen.problems.formwork.options import Options
from colgen.problems.formwork.oracle import CoverOracle
from colgen.problems.formwork.solution import plan_of


def solution_of(instance: Instance, covers: np.ndarray) -> Solution:
    columns = [CoverOracle(instance, wall).column(cover, wall) for wall, cover in enumerate(covers)]
    stock, idle = instance.usage(covers).max(axis=0), instance.idle_days(covers)
    return Solution(columns, np.append(stock, idle[instance.prices.counted]).astype(float))


class GreedyStart(Heuristic):
    """Gives the first columns."""

    moments: tuple[Moment, ...] = ("start",)

    def __init__(self, instance: Instance, lists: Sequence[np.ndarray]) -> None:
        self._instance, self._lists = instance, lists

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        if (covers := greedy(self._instance, self._lists, context.budget)) is not None:
            yield solution_of(self._instance, covers)


class RoundAndDescend(GreedyStart):
    """Gives each wall its largest column of the LP, or its mean counts if they are whole, and descends."""

    moments = ("root", "node")

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        lp, instance = context.solution, self._instance
        assert lp is not None
        covers = np.zeros((len(instance.walls), len(instance.panels)), np.int64)
        for position in np.argsort(lp.values, kind="stable").tolist():
            column = lp.columns[position]
            if column.subproblem < len(covers):
                covers[column.subproblem] = column.features.dense(covers.shape[1])
        for wall in range(len(covers)):
            if np.allclose(mean := lp.features(wall), mean.round()) and instance.rules[wall].allow(
                mean.round()
            ):
                covers[wall] = mean.round()
        found = Descent(instance, self._lists, covers, context.rng).descend(context.budget)
        if found is not None:
            yield solution_of(instance, found)


def build_model(instance: Instance, options: Options | None = None) -> Model:
    """Subproblem `v` is wall `v`, and variable `b` the stock of type `b`. The payload is a `Plan`."""
    return master(instance, options or Options(), cover_lists(instance))


def master(instance: Instance, options: Options, lists: Sequence[CoverList]) -> Model:
    def checked(solution: Solution) -> Solution | None:
        covers = np.zeros((len(instance.walls), len(instance.panels)))
        for column, count in solution.columns:
            covers[column.subproblem] += count * column.features.dense(covers.shape[1])
        plan = plan_of(instance, covers)
        return attrs.evolve(solution, payload=plan) if check(instance, plan) else None

    model = Model(objective_step=instance.objective_step, checker=checked)
    for index, (wall, listed) in enumerate(zip(instance.walls, lists, strict=True)):
        oracle = CoverOracle(instance, index, listed if options.pricing == "list" else None)
        model.add_subproblem(
            oracle, len(instance.panels), min_columns=1, max_columns=1, name=f"wall {wall.id}"
        )
    # No plan needs more. A finite limit also gives a bound before pricing has converged.
    enough = np.minimum(
        instance.usage(np.array([rules.most for rules in instance.rules])).max(axis=0), instance.limits
    )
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
    covers = [listed.covers for listed in lists]
    for heuristic in (
        GreedyStart(instance, covers),
        RoundAndDescend(instance, covers),
        Diving(moments=("root",)),
    ):
        model.add_heuristic(heuristic)
    return model
