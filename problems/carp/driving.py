"""Follows routes along the streets for the checkers. It shares nothing with the solver's network."""

from __future__ import annotations

import collections
import heapq
import itertools
import math
from collections.abc import Sequence

from colgen.files.values import Id
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.solution import Route
from colgen.problems.carp.streets import Turn

Way = tuple[int, bool]
"""A street's position, and whether it is driven from its end to its start."""


class FaultError(Exception):
    """A route cannot be followed. The message completes a sentence that starts with the route."""


class Driver:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._dumps = instance.dumps or (instance.depot,)
        self._leaving: dict[str, list[Way]] = collections.defaultdict(list)
        for index, street in enumerate(instance.streets):
            for reverse in street.directions:
                self._leaving[str(street.end if reverse else street.start)].append((index, reverse))
        self._turns: dict[tuple[Id, Id, Id], list[Turn]] = collections.defaultdict(list)
        for turn in instance.turns:
            self._turns[turn.start, turn.via, turn.end].append(turn)

    def _ends(self, way: Way) -> tuple[Id, Id]:
        street = self.instance.streets[way[0]]
        return (street.end, street.start) if way[1] else (street.start, street.end)

    def _between(self, start: Id, end: Id) -> list[Way]:
        return [way for way in self._leaving[str(start)] if str(self._ends(way)[1]) == str(end)]

    def _penalty(self, first: Way | None, second: Way) -> float:
        """A vehicle that has stood at the depot or a dump may leave it any way."""
        if first is None:
            return 0.0
        instance, (start, via), end = self.instance, self._ends(first), self._ends(second)[1]
        for turn in self._turns.get((start, via, end), ()):
            if instance.is_called(first[0], turn.from_street) and instance.is_called(
                second[0], turn.to_street
            ):
                return math.inf if turn.forbidden else turn.penalty
        if start != end or start == via:
            return 0.0
        dead_end = len(self._between(via, start)) == len(self._leaving[str(via)])
        return instance.u_turn_penalty if instance.u_turns or dead_end else math.inf

    def _passing(self, way: Way) -> float:
        return self.instance.streets[way[0]].passing(way[1])

    def cheapest(self, origin: Way | Id, target: Way | Id) -> float:
        """From the end of a way or a standstill at a node, to the beginning of a way or a stop at a node."""
        order, best = itertools.count(1), math.inf
        queue: list[tuple[float, int, Way | None]] = [(0.0, 0, origin if isinstance(origin, tuple) else None)]
        done = set()
        while queue and queue[0][0] < best:
            cost, _, way = heapq.heappop(queue)
            if way in done:
                continue
            done.add(way)
            node = origin if way is None else self._ends(way)[1]
            if node == target:
                return cost
            for onward in self._leaving[str(node)]:
                turned = cost + self._penalty(way, onward)
                best = min(best, turned) if onward == target else best
                heapq.heappush(queue, (turned + self._passing(onward), next(order), onward))
        return best

    def homeward(self, way: Way) -> float:
        """To the best dump, unloading, and on to the depot."""
        costs = (self.cheapest(way, dump) + self.cheapest(dump, self.instance.depot) for dump in self._dumps)
        return min(costs) + self.instance.dump_cost

    def served(self, route: Route, taken: collections.Counter[int]) -> list[Way]:
        """The route's tasks, which it adds to `taken`. Parallel streets without numbers go in turn."""
        streets, ways = self.instance.streets, []
        if not route.tasks:
            raise FaultError("serves nothing")
        if route.streets is not None and len(route.streets) != len(route.tasks):
            raise FaultError(f"has {len(route.tasks)} tasks, but {len(route.streets)} numbers of streets")
        for position, task in enumerate(route.tasks):
            if len(task) != 2:
                raise FaultError(f"has the task {list(task)}, which is not two nodes")
            number = None if route.streets is None else route.streets[position]
            fitting = [
                w for w in self._between(*task) if streets[w[0]].is_task and number in (None, w[0] + 1)
            ]
            if not fitting:
                street = "no required street" if number is None else f"no required street of number {number}"
                raise FaultError(f"serves {task[0]}>{task[1]}, but {street} leads that way")
            fitting = [w for w in fitting if streets[w[0]].serving(w[1]) < math.inf]
            if not fitting:
                raise FaultError(f"serves {task[0]}>{task[1]}, but that street cannot be served that way")
            way = min(
                fitting,
                key=lambda w: (taken[w[0]], len(streets[w[0]].directions), streets[w[0]].serving(w[1])),
            )
            ways.append(way)
            taken[way[0]] += 1
        return ways

    def deadheading(self, route: Route, ways: Sequence[Way]) -> float:
        """All that a route costs but service: along its own path, or else along the cheapest."""
        stated = route.path, route.path_streets, route.serves_at, route.unloads_at
        if any(part is not None for part in stated):
            return self._along_path(route, ways)
        legs = [self.cheapest(*leg) for leg in itertools.pairwise([self.instance.depot, *ways])]
        cost = math.fsum([*legs, self.homeward(ways[-1])])
        if cost == math.inf:
            raise FaultError("has tasks that no permitted path joins")
        return cost

    def _along_path(self, route: Route, ways: Sequence[Way]) -> float:
        path, numbers, serves_at, unloads_at = (
            route.path,
            route.path_streets,
            route.serves_at,
            route.unloads_at,
        )
        if path is None or numbers is None or serves_at is None or unloads_at is None:
            raise FaultError("must state all of path, path_streets, serves_at and unloads_at, or none")
        depot = str(self.instance.depot)
        if len(path) != len(numbers) + 1 or (str(path[0]), str(path[-1])) != (depot, depot):
            raise FaultError("has a path that does not lead from the depot to the depot, one street a step")
        order = [-1, *serves_at, unloads_at, len(path)]
        if len(serves_at) != len(ways) or any(a >= b for a, b in itertools.pairwise(order)):
            raise FaultError("does not serve each task in turn on its path, and unload afterwards")
        if str(path[unloads_at]) not in map(str, self._dumps):
            raise FaultError(f"unloads at {path[unloads_at]}, which is no dump")
        serving, costs, last = dict(zip(serves_at, ways, strict=True)), [self.instance.dump_cost], None
        for position, number in enumerate(numbers):
            start, end = path[position : position + 2]
            fitting = [way for way in self._between(start, end) if way[0] + 1 == number]
            if not fitting:
                raise FaultError(f"drives from {start} to {end}, where street number {number} does not lead")
            way = min(fitting, key=self._passing)  # a loop fits both ways
            if position in serving and serving[position] not in fitting:
                raise FaultError(f"is not on the street of its task at step {position} of its path")
            costs.append(self._penalty(None if position == unloads_at else last, way))
            if costs[-1] == math.inf:
                raise FaultError(f"takes the forbidden turn {path[position - 1]}>{start}>{end}")
            costs.append(0.0 if position in serving else self._passing(way))
            last = way
        return math.fsum(costs)
