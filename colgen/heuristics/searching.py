"""Runs a search that needs no model as a heuristic of the tree."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from colgen.core.budget import Budget
from colgen.core.heuristic import Heuristic, HeuristicContext, Moment
from colgen.core.search import Search, SearchContext
from colgen.core.solutions import Solution


def _payload(solution: Solution) -> Any:
    return solution.payload


class SearchHeuristic(Heuristic):
    """`solution_of(plan)` gives a plan's columns, or None if the oracle refuses one.

    `plan_of(solution)` shows the search the incumbent; by default that is the payload from the model's
    checker. Each run gets a `share` of the time that is left.
    """

    def __init__(
        self,
        search: Search,
        solution_of: Callable[[Any], Solution | None],
        plan_of: Callable[[Solution], Any] = _payload,
        *,
        moments: Sequence[Moment] = ("start",),
        share: float = 1.0,
    ) -> None:
        self.search, self.solution_of, self.plan_of = search, solution_of, plan_of
        self.name, self.priority = search.name, search.priority
        self.moments, self.share = tuple(moments), share

    def reset(self) -> None:
        self.search.reset()

    def run(self, context: HeuristicContext) -> Iterator[Solution]:
        with context.budget.share(self.share) as budget:
            for plan in self.search.search(InTree(context, self.plan_of, budget)):
                if (solution := self.solution_of(plan)) is not None:
                    yield solution


class InTree(SearchContext):
    """A heuristic's view of a solve, as a search sees it."""

    def __init__(self, tree: HeuristicContext, plan_of: Callable[[Solution], Any], budget: Budget) -> None:
        self.tree, self._plan_of = tree, plan_of
        self.budget, self.rng, self.threads = budget, tree.rng, tree.threads

    @property
    def plan(self) -> Any:
        best = self.tree.incumbent
        return None if best is None else self._plan_of(best)

    @property
    def objective(self) -> float | None:
        best = self.tree.incumbent
        return None if best is None else best.objective

    @property
    def target(self) -> float:
        return self.tree.target

    def can_improve(self, objective: float) -> bool:
        return self.tree.can_improve(objective)
