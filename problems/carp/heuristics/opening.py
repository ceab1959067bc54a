"""The long search before any LP: a small population of annealed plans that exchange trips."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.search import SearchContext
from colgen.paths.annealing import Run
from colgen.paths.route_heuristic import RouteContext, Routes
from colgen.paths.route_search import RouteSearch
from colgen.problems.carp.checker import trips_in
from colgen.problems.carp.data import Tasks
from colgen.problems.carp.heuristics.plugins import TaskAnnealing
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.solution import plan_of

_SHARE = 0.6  # of a time limit, the most that it takes when the tree is to follow
_MOST_ITERATIONS = 15_000_000
_EFFORT = 4  # iterations for each triple of tasks; the tree soon ends a small instance
_ITERATIONS_FOR_PARTITIONING = 1_500_000
_ALWAYS_BRED = 200  # tasks
_MEMBERS = 5, 16
_ITERATIONS_FOR_A_MEMBER = 1_500  # in all, for each task
_FOUNDER, _CHILD = 200, 50  # iterations for each task
_CHILD_HEAT = 0.3
_ALIKE = 0.1  # plans that differ in a smaller share of their steps compete for one place


class _Member(NamedTuple):
    cost: float
    trips: Routes
    steps: frozenset[int]


class Opening(TaskAnnealing):
    """A child takes some neighbouring trips of one member and the rest of another, and is annealed briefly.

    Where time is too short for a population, it anneals once. With `alone` it lasts until the time limit.
    """

    def start_run(self, routes: Routes, context: SearchContext) -> Run:
        self._latest = super().start_run(routes, context)
        return self._latest

    def search_routes(self, context: RouteContext) -> Iterator[Routes]:
        budget, size = context.budget, self.num_elements
        seconds = budget.time_limit * (0.98 if self.alone else _SHARE)
        most = math.inf if self.alone and seconds < math.inf else min(_MOST_ITERATIONS, _EFFORT * size**3)
        expected = min(most, seconds * 1e9 / self.iteration_work)
        if size > _ALWAYS_BRED and expected < _MEMBERS[0] * _ITERATIONS_FOR_A_MEMBER * size:
            yield from self.anneal(context, [], int(2 * expected), self.hot, seconds - budget.seconds)
            return
        count = int(np.clip(expected / (_ITERATIONS_FOR_A_MEMBER * size), *_MEMBERS))
        members: list[_Member] = []
        done, partitions = 0, [0.5, 0.9] if expected > _ITERATIONS_FOR_PARTITIONING else []
        while (progress := max(done / most, budget.seconds / seconds)) < 1 and not budget.expired:
            routes: Routes
            if len(members) < 2 or done < count * _FOUNDER * size:
                routes, length, heat = (), _FOUNDER * size, self.hot
            else:
                routes, length, heat = self._crossed(members, context.rng), _CHILD * size, _CHILD_HEAT
            yield from self.anneal(context, routes, length, heat, max(0.01, seconds - budget.seconds))
            done += length
            self._admit(members, count, *self._latest.best(polish=False))
            if partitions and progress > partitions[0] and members:
                partitions.pop(0)
                yield from self.recombine(context, [trip for member in members for trip in member.trips])
                if context.objective is not None:
                    self._admit(members, count, context.objective, context.plan)

    def _admit(self, members: list[_Member], count: int, cost: float, trips: Routes) -> None:
        if cost == math.inf:
            return
        task, size = self.tasks.task + 1, self.num_elements + 1
        ends = [(task[[0, *trip]], task[[*trip, 0]]) for trip in trips]
        tails, heads = map(np.concatenate, zip(*ends, strict=True))
        new = _Member(
            cost, trips, frozenset((np.minimum(tails, heads) * size + np.maximum(tails, heads)).tolist())
        )
        alike = [member for member in members if len(new.steps - member.steps) <= _ALIKE * size]
        if all(cost <= member.cost for member in alike):
            kept = [member for member in members if member not in alike[:1]]
            members[:] = sorted([new, *kept], key=lambda member: member.cost)[:count]

    def _crossed(self, members: list[_Member], rng: np.random.Generator) -> Routes:
        giver, taker = (members[index].trips for index in rng.choice(len(members), 2, replace=False))
        away = self.tasks.distance[rng.integers(1, self.num_elements + 1)]
        given = sorted(giver, key=lambda trip: away[list(trip)].mean())[
            : rng.integers(1, 2 + len(giver) // 2)
        ]
        served = set(self.tasks.task[np.concatenate(given)].tolist())
        rests = [(self.without(trip, served), len(trip)) for trip in taker]
        rests.sort(key=lambda rest: len(rest[0]) / rest[1])
        return [*given, *(rest for rest, _ in rests[len(given) :] if rest)]


def opening_search(instance: Instance, tasks: Tasks, alone: bool) -> RouteSearch:
    """`Opening` as a stage of a solve."""
    network, opening = instance.network, Opening(instance, tasks, alone=alone)

    def cost_of(stops: Sequence[int]) -> float:
        return float(network.distance[[0, *stops], [*stops, 0]].sum() + network.service[list(stops)].sum())

    return RouteSearch(
        run=opening.search_routes,
        name="RuinAndRecreate",
        plan_of=functools.partial(plan_of, instance),
        routes_of=functools.partial(trips_in, instance),
        cost_of=cost_of,
        elements=tasks.task,
        fleet=opening.fleet,
        step=instance.objective_step,
    )
