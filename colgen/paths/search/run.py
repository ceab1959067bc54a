"""The arrays of a model's search, and one run on them."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from colgen.core.budget import Budget
from colgen.core.implied import most_uses
from colgen.core.model import Model, Subproblem
from colgen.core.packing import Packed, table_of
from colgen.core.random_numbers import random_state
from colgen.oracles.labelling import LabellingOracle
from colgen.paths.annealing import Run
from colgen.paths.premises import oracle_of
from colgen.paths.route_heuristic import Routes
from colgen.paths.route_pool import RoutePool, empty_pool
from colgen.paths.search import program, states
from colgen.paths.search.layout import ELEMENT, LINK, NONE, ROUTE, STOP, TALLY, Kind, Plan, Search
from colgen.paths.search.penalties import penalties_of
from colgen.paths.search.roads import nearness, neighbours_of, orders_of_insertion, roads_of

_MOST_STOPS = 2_000_000  # in all routes together, with the room that each has to spare
_SMALL_SHARE = 0.8
_FIRST_PRICE = 4.0  # of a violated row, in the cost of an ordinary route to one element


class Fleet:
    """What all runs share. A route is a list of stops, and a stop is its kind's first plus an arc."""

    def __init__(self, model: Model, subproblems: Sequence[Subproblem], rng: np.random.Generator) -> None:
        self.oracles = oracles = [oracle_of(subproblem) for subproblem in subproblems]
        self.first_stops = np.cumsum([0, *(oracle.graph.num_arcs for oracle in oracles)])
        count = oracles[0].graph.num_elements
        by_graph = {id(oracle.graph): oracle for oracle in oracles}
        shared = {key: roads_of(oracle, model.sign, count) for key, oracle in by_graph.items()}
        roads = [shared[id(oracle.graph)] for oracle in oracles]
        apart = nearness(roads, [oracle.graph for oracle in oracles], count)
        self.neighbours = neighbours_of(apart, rng)
        self.keys = orders_of_insertion(oracles[0], roads[0], apart)
        self.most_visits = most_uses(model, [subproblem.index for subproblem in subproblems], count)

        # Where resources charge, a much shorter route misleads the insertions about what a delay costs.
        charges = any(not resource.costless for oracle in oracles for resource in oracle.resources)
        self.small_share = _SMALL_SHARE * charges
        self.usual_step = _usual([own.cost for own in shared.values()]) or 1.0
        price = _FIRST_PRICE * self.usual_step + 2 * max(abs(oracle.fixed_cost) for oracle in oracles)
        lacking = [
            subproblem.count >= subproblem.min_columns
            for subproblem, oracle in zip(subproblems, oracles, strict=True)
            if subproblem.min_columns and oracle.column([]) is None
        ]
        graphs = {own.index: oracle.graph for own, oracle in zip(subproblems, oracles, strict=True)}
        self.penalties = penalties_of(model, graphs, lacking, price)

        self._compiled = [states.compiled(oracle.resources, model.sign) for oracle in oracles]
        self.kinds = [
            Kind(
                roads=roads[index],
                judge=self._compiled[index].judge,
                only_adds=all(r.costless or (r.surcharging and model.sign > 0) for r in oracle.resources),
                fixed_cost=model.sign * oracle.fixed_cost,
                most_routes=int(min(subproblems[index].max_columns, _MOST_STOPS)),
                first_stop=int(self.first_stops[index]),
                by_element=self.penalties.by_element[index],
                by_arc=self.penalties.by_arc[index],
                **_roles_of_vertices(oracle),
            )
            for index, oracle in enumerate(oracles)
        ]
        self.table = table_of(self.kinds)

    @functools.cached_property
    def shape(self) -> tuple[int, int, int]:
        """The room for routes, for the stops of each, and for a stop's state."""
        count = len(self.most_visits)
        visits = int(np.minimum(self.most_visits, 50).sum()) if self.most_visits.max() > 1 else count
        routes = min(sum(kind.most_routes for kind in self.kinds), visits) + len(self.kinds)
        longest = max(len(kind.partner) * (3 if len(kind.passages) else 1) for kind in self.kinds) + 3
        width = max(kind.judge.width for kind in self.kinds)
        return routes, min(longest, max(_MOST_STOPS // routes, 100)), width

    def kind_of(self, stop: int) -> int:
        return int(self.first_stops.searchsorted(stop, "right")) - 1


def _usual(costs: Sequence[np.ndarray]) -> float:
    sizes = np.abs(np.concatenate(costs))
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 0.0


def _roles_of_vertices(oracle: LabellingOracle) -> dict[str, np.ndarray]:
    graph, partner = oracle.graph, np.ascontiguousarray(oracle.partners, np.int64)
    leader = np.full(graph.num_vertices, NONE)
    leader[partner[partner >= 0]] = np.flatnonzero(partner >= 0)
    passages = np.flatnonzero(graph.inner & (graph.elements < 0) & (partner < 0) & (leader < 0))
    return {"partner": partner, "leader": leader, "passages": passages}


class PathRun(Run):
    """It starts from what is feasible of `routes`, completed greedily, and has `most_routes` at most."""

    def __init__(
        self, fleet: Fleet, routes: Routes, rng: np.random.Generator, budget: Budget, most_routes: float
    ) -> None:
        self._fleet = fleet
        self._search = search = _empty_search(fleet, rng, budget)
        self._packed: Any = Packed(search)
        self._tally = search.tally[0]
        self._tally["most_open"] = min(most_routes, len(search.routes))
        self._tally["mean_step"] = fleet.usual_step
        self._load(routes)
        self.advance(empty_pool(np.zeros(1, np.int64), rng, lines=1)._replace(stops=_NO_STOPS), 0, 0.0, 1.0)
        self._tally["mean_step"] = self.mean_step = self._mean_step() or fleet.usual_step

    @property
    def work_of_an_iteration(self) -> float:
        return float(self._tally["work"] / self._tally["iteration"])

    def _load(self, routes: Routes) -> None:
        fleet, best = self._fleet, self._search.best
        room, line = [kind.most_routes for kind in fleet.kinds], len(fleet.kinds)
        end = min(len(best.routes), line + self._tally["most_open"])
        for route in sorted(filter(len, routes), key=len, reverse=True):
            index = fleet.kind_of(route[0])
            roads, arcs = fleet.kinds[index].roads, np.asarray(route) - fleet.first_stops[index]
            links = [(roads.head[arc], arc) for arc in arcs if roads.head[arc] != roads.sink]
            if room[index] and line < end and len(links) + 2 <= best.links.shape[1]:
                last = arcs[-1] if roads.head[arcs[-1]] == roads.sink else NONE
                best.links[line, : len(links) + 1] = [*links, (roads.sink, last)]
                best.routes[line]["kind"], best.routes[line]["size"] = index, len(links)
                room[index], line = room[index] - 1, line + 1
        program.load_best(self._packed, 0)

    def _mean_step(self) -> float:
        """A few very dear steps, which may stand for forbidden ones, do not count in full."""
        search = self._search
        sizes = enumerate(search.routes["size"].tolist())
        steps = [np.diff(search.stops["cost"][route, : size + 2]) for route, size in sizes if size]
        steps = np.abs(np.concatenate([np.zeros(0), *steps]))
        if not steps.any():
            return 0.0
        return float(np.minimum(steps, 20 * np.median(steps[steps > 0])).mean())

    def advance(self, pool: RoutePool, iterations: int, temperature: float, cooling: float) -> None:
        random, flag = self._search.random, self._search.stop
        program.anneal(self._packed, pool, random, int(iterations), float(temperature), cooling, flag)

    def best(self, polish: bool) -> tuple[float, Routes]:
        if self._tally["best_cost"] == math.inf:
            return math.inf, []
        if polish:
            program.load_best(self._packed, program.MAX_PASSES)
        best, first_stops = self._search.best, self._fleet.first_stops
        routes = [
            (first_stops[route["kind"]] + links["arc"][: route["size"] + 1]).tolist()
            for route, links in zip(best.routes, best.links, strict=True)
            if route["size"]
        ]
        return float(self._tally["best_cost"]), routes


_NO_STOPS = np.zeros((1, 0), np.int32)  # a pool with these keeps no route


def _empty_search(fleet: Fleet, rng: np.random.Generator, budget: Budget) -> Search:
    routes, length, width = fleet.shape
    count = len(fleet.most_visits)
    elements, tally = np.zeros(count, ELEMENT), np.zeros(1, TALLY)
    elements["most"], elements["route"] = fleet.most_visits, NONE
    tally["best_cost"], tally["end"] = math.inf, len(fleet.kinds)

    def plan() -> Plan:
        return Plan(np.zeros(routes, ROUTE), np.zeros((routes, length), LINK))

    return Search(
        kinds=fleet.table,
        routes=np.zeros(routes, ROUTE),
        stops=np.zeros((routes, length), STOP),
        ahead=np.zeros((routes, length, width)),
        behind=np.zeros((routes, length, width)),
        saved=plan(),
        best=plan(),
        touched=np.zeros(routes, np.int64),
        used=np.zeros(len(fleet.kinds), np.int64),
        rows=fleet.penalties.rows.copy(),
        elements_of_rows=fleet.penalties.elements_of_rows,
        elements=elements,
        neighbours=fleet.neighbours,
        keys=fleet.keys,
        small_share=fleet.small_share,
        constant=float(fleet.penalties.constant),
        middle=np.zeros(length + 2, LINK),
        draft=np.zeros(length + 2, LINK),
        spare_draft=np.zeros(length + 2, LINK),
        states=np.zeros((2, width)),
        queue=np.zeros(count + 64, np.int64),
        ranks=np.zeros(count),
        numbers=np.zeros(length + 2, np.int64),
        random=random_state(rng),
        tally=tally,
        stop=budget.flag,
    )
