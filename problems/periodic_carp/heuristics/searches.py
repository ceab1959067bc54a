"""Turns the periodic heuristics into searches that hand their weeks on to each other."""

import math
from collections.abc import Callable, Iterable, Iterator

import attrs

from colgen.core.search import Search, SearchContext
from colgen.problems.periodic_carp.heuristics.weeks import Weeks
from colgen.problems.periodic_carp.solution import Plan, Week, plan_of


@attrs.frozen(kw_only=True, eq=False)
class WeekSearch(Search):
    """`run(context)` yields weeks. The last one joins the `seeds`, even if it has too many vehicles."""

    name: str
    run: Callable[[SearchContext], Iterable[Week | None]]
    weeks: Weeks
    seeds: list[Week]
    knows_costs: bool
    """Whether a week's score is its objective, so that a worse one need not be checked."""

    def search(self, context: SearchContext) -> Iterator[Plan]:
        earlier = len(self.seeds)
        for week in self.run(context):
            if week is not None and (score := self.weeks.score(week)) < math.inf:
                self.seeds[earlier:] = [self.weeks.tidied(week)]
                if not self.knows_costs or context.objective is None or score < context.objective:
                    yield plan_of(self.weeks.instance, week)
            if context.budget.expired:
                return
