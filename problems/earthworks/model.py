"""The crew relaxation: a bound from one subproblem for each crew. Schedules come from the search alone."""

from collections.abc import Iterator

import attrs
import numpy as np

from colgen.core.budget import Budget
from colgen.core.expressions import Expression
from colgen.core.heuristic import Heuristic, HeuristicContext
from colgen.core.model import Model
from colgen.core.solutions import Solution
from colgen.problems.earthworks.checker import check
from colgen.problems.earthworks.heuristics.greedy import greedy_state
from colgen.problems.earthworks.heuristics.phases import ASSIGNING, LocalSearch, improving
from colgen.problems.earthworks.instance import Instance
from colgen.problems.earthworks.options import Options
from colgen.problems.earthworks.oracle import CrewOracle
from colgen.problems.earthworks.solution import CREW, HAUL, VOLUME, Schedule, lines_of, schedule_of
from colgen.problems.earthworks.warm_start import warm_start

_MOVES_FOR_A_HAUL = 1_000


class GuidedSearch(Heuristic):
    """The greedy opens the crews that the LP uses, if there is one yet, and a short local search follows."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self._instance, self._options = instance, options

    def is_due(self, context: HeuristicContext) -> bool:
        return context.moment == "root" or (context.moment == "start" and context.incumbent is None)

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        instance, options, lp = self._instance, self._options, context.solution
        favoured = np.array([lp is not None and lp.count(crew) > 0.3 for crew in range(len(instance.crews))])
        state = greedy_state(instance, "deadline", options.shortest_task, favoured)
        search, moves = (
            LocalSearch(instance, state, context.rng, options.debug),
            _MOVES_FOR_A_HAUL * len(instance.hauls),
        )
        list(search.run([ASSIGNING], context.budget, moves))
        if not search.unassigned:
            list(search.run([improving(instance, search.cost, anneals=True)], context.budget, moves))
            yield Solution(payload=schedule_of(instance, search.lines))


def solution_of(instance: Instance, model: Model, schedule: Schedule) -> Solution:
    """With the schedule's columns, which make the first LP feasible."""
    lines, shares = lines_of(instance, schedule), np.zeros((len(instance.crews), len(instance.hauls)))
    np.add.at(shares, (lines[:, CREW].astype(int), lines[:, HAUL].astype(int)), lines[:, VOLUME])
    shares /= shares.sum(axis=0).clip(min=1e-300)
    oracles = {own.index: own.oracle for own in model.subproblems if isinstance(own.oracle, CrewOracle)}
    columns = [oracle.column(shares[crew], crew) for crew, oracle in oracles.items() if shares[crew].any()]
    return Solution(columns, payload=schedule)


def build_model(instance: Instance, options: Options | None = None, budget: Budget | None = None) -> Model:
    """Subproblem `e` is crew `e`, and row `m` covers haul `m`. A solution's payload is a `Schedule`.

    `budget` limits the LP that gives the first duals and columns.
    """

    def checked(solution: Solution) -> Solution | None:
        verdict = check(instance, solution.payload) if isinstance(solution.payload, Schedule) else None
        return attrs.evolve(solution, objective=verdict.cost) if verdict else None

    model = Model(checker=checked, relaxation=True)
    oracles = [CrewOracle(instance, crew) for crew in range(len(instance.crews))]
    duals, shares = warm_start(instance, oracles, budget or Budget())
    for crew, oracle, own in zip(instance.crews, oracles, shares, strict=True):
        columns = model.add_subproblem(oracle, len(instance.hauls), max_columns=1, name=f"crew {crew.id}")
        model.add_columns([oracle.column(own)] if own.any() else [], columns)
    for index, haul in enumerate(instance.hauls):
        crews = np.flatnonzero(instance.capacities[index]).tolist()
        done = sum((model.subproblems[crew].features[index] for crew in crews), Expression())
        model.add_row(done >= 1, name=f"haul {haul.id}", dual_estimate=duals[index])
    model.add_heuristic(GuidedSearch(instance, options or Options()))
    return model
