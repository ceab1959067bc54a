"""The compact integer program on turns, and its cutting-plane loop."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from colgen.core.budget import Budget
from colgen.core.errors import InputError
from colgen.core.precision import power_of_two
from colgen.oracles.mip import Programme
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.magnitudes import allowance
from colgen.problems.carp.solution import Trips

_MOST_VARIABLES = 1_000_000
_UNITS = 1024  # in the dearest lone trip, and in the largest demand
_LEAST_WEIGHT = 1e-4


def _unit_for(size: float) -> float:
    return power_of_two((size or 1.0) / _UNITS)


def _weights(values: np.ndarray, unit: float) -> np.ndarray:
    """Of a row with an upper limit. Leaving out those near SCIP's tolerance only relaxes it."""
    return np.where(values >= _LEAST_WEIGHT * unit, values / unit, 0.0)


def enough_vehicles(instance: Instance) -> int:
    """Some optimal plan has no more trips. If any two trips that fit together can be joined, few are left."""
    distance, most = instance.network.distance, instance.most_trips
    joinable = instance.max_cost is None and (distance[1:, 1:] <= distance[1:, :1] + distance[:1, 1:]).all()
    if joinable and instance.objective in ("cost", "expected-cost"):
        return min(most, max(1, math.ceil(2 * instance.total_demand / instance.load_limit + 1e-9) - 1))
    return most


class CompactProgramme:
    """For each vehicle, how often it takes each turn and whether it serves each vertex.

    The depot is one more arc, which a vehicle leaves once at most and reaches from a dump. Expected costs
    are bounded by plain ones.
    """

    def __init__(self, instance: Instance, sets: np.ndarray, crossings: np.ndarray) -> None:
        """All vehicles together cross the border of each of the `sets` of nodes at least so often."""
        self._instance, network = instance, instance.network
        self._cutsets = list(zip(sets, crossings.tolist(), strict=True))
        self._depot = depot = len(network.cost)
        first = np.flatnonzero(network.tail == network.depot)
        turns = [(network.turn_from, network.turn_to, network.turn_penalty + network.cost[network.turn_to])]
        turns.append((np.full(len(first), depot), first, network.cost[first]))
        for dump, home in zip(network.dumps, network.dump_to_depot.tolist(), strict=True):
            last = np.flatnonzero((network.head == dump) & (home < math.inf))
            turns.append((last, np.full(len(last), depot), np.full(len(last), network.dump_cost + home)))
        self._from, self._to, self._costs = (np.concatenate(part) for part in zip(*turns, strict=True))
        self._extras = (network.service - network.passing)[1:]
        self._vehicles = enough_vehicles(instance)
        if (size := self._vehicles * len(self._costs)) > _MOST_VARIABLES:
            raise InputError(
                f"the compact program would have {size} variables; the limit is {_MOST_VARIABLES}"
            )
        self._cost_unit = _unit_for(float(instance.lone_costs.max()))
        self._load_unit = _unit_for(float(network.demand.max()))
        self._programme = Programme()
        self._turns: list[np.ndarray] = []
        self._serves: list[np.ndarray] = []

    def solve(self, budget: Budget) -> Iterator[tuple[float, Trips | None]]:
        """After each integer program: its bound, and its trips if they serve nothing on a subtour."""
        self._build(budget)
        while not budget.expired:
            values, bound, finished = self._programme.solve(budget)
            if values is None:
                yield bound, None
                return
            values = values.round().astype(np.int64)
            subtours = [arcs for vehicle in range(self._vehicles) for arcs in self._subtours(values, vehicle)]
            trips = [] if subtours else [self._trip(values, v) for v in range(self._vehicles)]
            overloaded = [trip for trip in trips if self._is_overloaded(trip)]
            yield bound, None if subtours or overloaded else trips
            if not (subtours or overloaded) or not finished:
                return
            for trip in overloaded:
                self._keep_apart(trip)
            for arcs in subtours:
                self._forbid(arcs, budget)

    def _build(self, budget: Budget) -> None:
        instance, network, programme = self._instance, self._instance.network, self._programme
        peak = self._add_excess() if instance.objective in ("makespan", "max-overload") else None
        counted = float(instance.objective != "makespan")
        leaving, entering = (_grouped(ends, self._depot + 1) for ends in (self._from, self._to))
        for _ in range(self._vehicles):
            turns = programme.add_variables(counted * self._costs, upper=2 * network.num_tasks + 1)
            serves = programme.add_variables(counted * self._extras, upper=1)
            self._turns.append(turns)
            self._serves.append(serves)
            for out, into in zip(leaving, entering, strict=True):
                if budget.expired:
                    return
                programme.add_row((turns[out], 1), (turns[into], -1), lower=0, upper=0)
            programme.add_row((turns[leaving[self._depot]], 1), upper=1)
            programme.add_row((turns[leaving[self._depot]], len(serves)), (serves, -1), lower=0)
            for serve, arc in zip(serves, network.arc[1:], strict=True):
                programme.add_row((turns[leaving[arc]], 1), (serve, -1), lower=0)
            self._add_limits(turns, serves, peak)
        self._link_vehicles()

    def _add_excess(self) -> np.ndarray:
        """A variable for a makespan or an overload, in the unit of its rows."""
        instance = self._instance
        is_makespan = instance.objective == "makespan"
        cost = self._cost_unit if is_makespan else instance.overload_weight * self._load_unit
        return self._programme.add_variables([cost], whole=False)

    def _add_limits(self, turns: np.ndarray, serves: np.ndarray, peak: np.ndarray | None) -> None:
        instance, programme = self._instance, self._programme
        if instance.load_limit < instance.total_demand:
            load = [(serves, _weights(instance.network.demand[1:], self._load_unit))]
            if instance.allows_overload:
                load.append((self._add_excess() if peak is None else peak, -np.ones(1)))
            programme.add_row(*load, upper=allowance(instance.load_limit) / self._load_unit)

        def cost(most: float) -> list[tuple[np.ndarray, np.ndarray]]:
            parts = (turns, self._costs), (serves, self._extras)
            return [(own, _weights(costs.clip(max=most), self._cost_unit)) for own, costs in parts]

        reach = allowance(instance.max_cost)
        if reach < instance.cost_ceiling:
            most = min(2 * reach + self._cost_unit * _UNITS, 2 * instance.usual_ceiling)
            programme.add_row(*cost(most), upper=min(reach / self._cost_unit, 1e15))
        if instance.objective == "makespan":
            programme.add_row(*cost(2 * instance.usual_ceiling), (peak, -1), upper=0)

    def _link_vehicles(self) -> None:
        network, programme = self._instance.network, self._programme
        heads = np.append(network.head, network.depot)
        for nodes, least in self._cutsets:
            crossing = nodes[heads[self._from]] != nodes[heads[self._to]]
            programme.add_row((np.array(self._turns)[:, crossing], 1), lower=least)
        by_vehicle = np.array(self._serves)
        for task in range(network.num_tasks):
            own = by_vehicle[:, network.task[1:] == task]
            programme.add_row((own, 1), lower=1, upper=1)
            if task + 1 < self._vehicles:  # vehicles are alike, so number them by their first tasks
                programme.add_row((own[task + 1 :], 1), upper=0)

    def _is_overloaded(self, trip: list[int]) -> bool:
        """By an amount that SCIP's tolerance has let through."""
        instance = self._instance
        load = math.fsum(instance.network.demand[trip])
        return not instance.allows_overload and load > allowance(instance.load_limit)

    def _keep_apart(self, trip: list[int]) -> None:
        task = self._instance.network.task
        for serves in self._serves:
            self._programme.add_row((serves[np.isin(task[1:], task[trip])], 1), upper=len(trip) - 1)

    def _subtours(self, values: np.ndarray, vehicle: int) -> list[np.ndarray]:
        """As booleans by arc: each connected set of a vehicle's turns that serves, but misses the depot."""
        used = values[self._turns[vehicle]] > 0
        graph = sparse.coo_array(
            (np.ones(used.sum()), (self._from[used], self._to[used])), (self._depot + 1,) * 2
        )
        part = connected_components(graph, directed=False)[1]
        serving = set(part[self._instance.network.arc[1:][values[self._serves[vehicle]] > 0]].tolist())
        return [part == label for label in sorted(serving - {part[self._depot]})]

    def _forbid(self, inside: np.ndarray, budget: Budget) -> None:
        out = inside[self._from] & ~inside[self._to]
        for turns, serves in zip(self._turns, self._serves, strict=True):
            for serve in () if budget.expired else serves[inside[self._instance.network.arc[1:]]]:
                self._programme.add_row((turns[out], 1), (serve, -1), lower=0)

    def _trip(self, values: np.ndarray, vehicle: int) -> list[int]:
        """The served vertices in the order of an Euler tour through the vehicle's turns."""
        onward = collections.defaultdict(list)
        for turn in np.repeat(np.arange(len(self._from)), values[self._turns[vehicle]]):
            onward[int(self._from[turn])].append(int(self._to[turn]))
        stack, tour = [self._depot], []
        while stack:
            if onward[stack[-1]]:
                stack.append(onward[stack[-1]].pop())
            else:
                tour.append(stack.pop())
        served = np.flatnonzero(values[self._serves[vehicle]]) + 1
        vertex_of = dict(zip(self._instance.network.arc[served].tolist(), served.tolist(), strict=True))
        return [vertex_of.pop(arc) for arc in reversed(tour) if arc in vertex_of]


def _grouped(labels: np.ndarray, count: int) -> list[np.ndarray]:
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels, minlength=count))[:-1])
