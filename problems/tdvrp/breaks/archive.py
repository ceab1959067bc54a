"""The non-dominated plans so far, and the searches that feed them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from colgen.core.budget import Budget
from colgen.paths.route_heuristic import Routes
from colgen.problems.tdvrp.breaks.front_split import Timings, split_with_breaks, sum_of_fronts
from colgen.problems.tdvrp.breaks.stretches import improved_between_breaks
from colgen.problems.tdvrp.breaks.timing import Timer, Timing
from colgen.problems.tdvrp.heuristics.reordering import stretch_on
from colgen.problems.tdvrp.heuristics.tours import concatenated
from colgen.problems.tdvrp.solution import Plan, Route
from colgen.problems.tdvrp.travel import route_of, totalled
from colgen.stages.fronts import non_dominated

_REMEMBERED = 100_000  # timings


def point_of(plan: Timings) -> tuple[int, int]:
    return sum(route.driving for route in plan), sum(route.duration for route in plan)


def swap_path(tour: np.ndarray, goal: np.ndarray) -> Iterator[np.ndarray]:
    """The tours after each of the fewest swaps that lead to `goal`, from the left."""
    tour = tour.copy()
    for place, stop in enumerate(goal):
        if tour[place] != stop:
            tour[tour == stop], tour[place] = tour[place], stop
            yield tour.copy()


class Archive:
    def __init__(self, timer: Timer, moves: int, admits: Callable[[Timings], bool] | None = None) -> None:
        """`admits` tells whether a plan keeps the rows that a user has added."""
        self.timer, self._moves, self._admits = timer, moves, admits
        self.plans: list[Timings] = []
        """By rising driving."""
        self._improved: dict[Timing, Timing] = {}
        self._routes: dict[Timing, Route] = {}

    def add(self, plans: Iterable[Timings]) -> None:
        known = [*self.plans, *(plans if self._admits is None else filter(self._admits, plans))]
        self.plans = [known[index] for index in non_dominated([point_of(plan) for plan in known])]

    def add_routes(self, routes: Routes) -> None:
        """Feasible routes, timed in all non-dominated ways."""
        self.add(sum_of_fronts([self.timer.front(route) for route in routes]))

    def add_tour(self, tour: np.ndarray, budget: Budget) -> None:
        """Its Split, after the local search between breaks."""
        # A plan that drives more than the quickest one drives and waits is also slower.
        ceiling = point_of(self.plans[-1])[1] - self.timer.travel.legs.service.sum() if self.plans else np.inf
        self.add(self._searched(split_with_breaks(self.timer, tour, budget, ceiling), budget))

    def polish(self, budget: Budget) -> None:
        """The local search between breaks, and then all timings of the sequences, until nothing changes."""
        seen: set[frozenset[tuple[int, ...]]] = set()
        while not budget.expired:
            self.add(self._searched(self.plans, budget))
            fresh = {frozenset(route.stops for route in plan) for plan in self.plans} - seen
            if not fresh:
                return
            seen |= fresh
            for routes in itertools.takewhile(lambda _: not budget.expired, sorted(map(sorted, fresh))):
                self.add_routes(routes)

    def relink(self, stride: int, rng: np.random.Generator, budget: Budget) -> Iterator[None]:
        """One round: from the plan of least driving to each other one. It yields after each pair."""
        anchor, *others = ([route.stops for route in plan] for plan in self.plans)
        for other in others:
            path = swap_path(concatenated(anchor, rng), concatenated(other, rng))
            for tour in itertools.islice(path, 0, None, stride):
                if budget.expired:
                    return
                self.add_tour(tour, budget)
            yield

    def _searched(self, plans: list[Timings], budget: Budget) -> list[Timings]:
        if len(self._improved) > _REMEMBERED:
            self._improved.clear()
        stretch = stretch_on(self.timer.travel, budget.flag)
        for timing in itertools.chain(*plans):
            if timing not in self._improved and not budget.expired:
                stretch.moves[0] = self._moves
                self._improved[timing] = improved_between_breaks(self.timer, timing, stretch)
        return [tuple(self._improved.get(timing, timing) for timing in plan) for plan in plans]

    def as_plan(self, plan: Timings) -> Plan:
        for timing in plan:
            if timing not in self._routes:
                self._routes[timing] = route_of(self.timer.instance, self.timer.walk(timing))
        return totalled(self._routes[timing] for timing in plan)
