import itertools
import math
import sys

import numpy as np
import pytest
from scipy.optimize import linprog

import colgen
from colgen.paths.route_pool import best_routes, empty_pool, promising_routes
from colgen.problems.vrptw.heuristics import GreedyStart, PyVRPSearch, RuinAndRecreate
from colgen.problems.vrptw.heuristics.annealing import anneal, search_from
from colgen.problems.vrptw.heuristics.local_search import descend
from colgen.problems.vrptw.heuristics.plan import feasible_cost, network_of, plan_of, routes_of
from tests.fractional_routes import mixture, route_features
from tests.problems.vrptw.small_routing_data import is_route, length, optimum, random_data


class Bench:
    """Stands in for the engine, and checks all that a heuristic gives."""

    def __init__(self, data, seed=0, time_limit=None):
        self.data, self.rng, self.budget = data, np.random.default_rng(seed), colgen.Budget(time_limit)
        self.moment, self.solution, self.incumbent, self.work = "start", None, None, 0.0
        self.threads = 1
        self.cost, self.columns, self.mips = math.inf, [], []

    def column_of(self, stops):
        assert len(set(stops)) == len(stops) > 0
        assert is_route(self.data, stops)
        return colgen.Column(length(self.data, stops), {}, np.array(stops) - 1)

    def can_improve(self, objective):
        return objective < self.cost - 1e-6

    def pool(self, limit):
        return []

    def solve_mip(self, columns, node_limit):
        self.mips.append(columns)

    def run(self, heuristic):
        for item in heuristic.run(self) if heuristic.is_due(self) else ():
            if isinstance(item, colgen.Column):
                self.columns.append(item)
                continue
            columns = [column for column, _ in item.columns]
            assert sorted(e for c in columns for e in c.sequence) == list(range(len(self.data.demand) - 1))
            assert self.data.min_vehicles <= len(columns) <= self.data.max_vehicles
            if (cost := sum(column.cost for column in columns)) < self.cost:
                self.cost, self.incumbent = cost, item
        return self.cost


def solved(data, kind, seed=0, **options):
    bench = Bench(data, seed)
    bench.run(kind(data, bench.column_of, **options))
    return bench


def varied_data(seed):
    data = random_data(seed, 6, missing=0.2 * (seed % 3), height=1 + seed % 4, windows=seed % 5 > 1, stacks=3)
    if seed % 2:  # one or two tall stacks, where fragility binds
        data = data._replace(stack_height=10 if seed % 4 == 1 else 5, capacity=10 + 1e-8)
    fleet = [(0, 6), (0, 2), (3, 3), (4, 6), (2, 2), (0, 3), (1, 6)][seed % 7]
    return data._replace(min_vehicles=fleet[0], max_vehicles=fleet[1])


def test_small_instances_get_their_optimum_and_impossible_ones_nothing():
    feasible = matched = by_fragility = by_fleet = greedy_plans = 0
    for seed in range(140):
        data = varied_data(seed)
        best = optimum(data)
        greedy, found = solved(data, GreedyStart), solved(data, RuinAndRecreate, start_iterations=2000)
        assert min(greedy.cost, found.cost) >= best
        if best < math.inf:
            feasible += 1
            matched += found.cost == best
            greedy_plans += greedy.cost < math.inf
            by_fragility += optimum(data._replace(stack_height=1)) < best
            by_fleet += optimum(data._replace(min_vehicles=0, max_vehicles=6)) < best
    assert 70 < feasible < 140
    assert min(by_fragility, by_fleet) >= 5
    assert greedy_plans >= 0.5 * feasible
    assert matched >= 0.97 * feasible


def neighbours(routes):
    """The plans one relocation, swap, or-opt, 2-opt or 2-opt* away."""
    for index, route in enumerate(routes):
        others = routes[:index] + routes[index + 1 :]
        for start, end in itertools.combinations(range(len(route) + 1), 2):
            before, part, after = route[:start], route[start:end], route[end:]
            yield [*others, before + part[::-1] + after]
            if len(part) > 1:
                yield [*others, before + part[-1:] + part[1:-1] + part[:1] + after]
            for place in range(len(before + after) + 1 if len(part) <= 3 else 0):
                yield [*others, (before + after)[:place] + part + (before + after)[place:]]
    for first, second in itertools.permutations(routes, 2):
        others = [route for route in routes if route not in (first, second)]
        for i, j in itertools.product(range(len(first) + 1), range(len(second) + 1)):
            yield [*others, first[:i] + second[j:], second[:j] + first[i:]]
            for a, b in itertools.product(range(4), repeat=2):
                one, other = first[:i] + second[j : j + b] + first[i + a :], second[:j] + first[i : i + a]
                yield [*others, one, other + second[j + b :]]


def test_local_search_ends_where_no_move_improves():
    checked = 0
    for seed in range(30):
        data = random_data(seed, 10, height=1 + seed % 3, windows=seed % 2, stacks=6)
        data.travel[0, 1:] = data.travel[1:, 0] = 0
        network = network_of(data)
        plan = plan_of(network, [[customer] for customer in range(1, 11)])
        descend(network, plan, np.zeros(1, np.int32))
        routes, cost = routes_of(network, plan), feasible_cost(network, plan)
        assert all(is_route(data, route) for route in routes)
        assert cost == sum(length(data, route) for route in routes)
        for other in neighbours(routes):
            if sum(length(data, route) for route in other if route) < cost:
                assert not all(is_route(data, route) for route in other if route)
                checked += 1
    assert checked > 100


def test_a_fleet_that_is_filled_to_the_last_unit_gets_a_plan():
    rng = np.random.default_rng(0)
    cuts = [np.sort(rng.choice(np.arange(1, 100), 4, replace=False)) for _ in range(6)]
    demand = np.append(0.0, [np.diff(points, prepend=0, append=100) for points in cuts])
    data = random_data(0, 30, windows=False)._replace(demand=demand, capacity=100.0, max_vehicles=6)
    assert solved(data, GreedyStart).cost == math.inf
    assert solved(data, RuinAndRecreate, start_iterations=20_000).cost < math.inf


def test_promising_routes_give_a_lower_lp_than_those_of_the_best_plans():
    data = random_data(0, 40, windows=False)
    network, rng = network_of(data), np.random.default_rng(0)
    pool = empty_pool(np.arange(len(data.demand)) - 1, rng)
    fleet = data.min_vehicles, data.max_vehicles
    for _ in range(30):
        search = search_from(network, [], rng)
        anneal((network, search), pool, search.random, 300, 3.0, 0.995, np.zeros(1, np.int32))

    def relaxation(routes):
        assert len({frozenset(route) for route in routes}) == 150
        assert all(is_route(data, route) for route in routes)
        visits = np.array([np.bincount(route, minlength=41)[1:] for route in routes])
        return linprog([length(data, route) for route in routes], A_eq=visits.T, b_eq=np.ones(40)).fun

    assert relaxation(promising_routes(pool, fleet, 150)) < relaxation(best_routes(pool, 150)) - 1


def test_a_seed_decides_the_run():
    data = random_data(1, 40, height=3, windows=False)
    first, again, other = (solved(data, RuinAndRecreate, seed) for seed in (1, 1, 2))
    assert len(set(first.columns)) == len(first.columns) > 20
    assert first.columns == again.columns != other.columns


def test_bursts_wait_for_the_trees_work_and_grow_rare_when_fruitless():
    data = random_data(2, 12, windows=False)
    bench = Bench(data)
    heuristic = RuinAndRecreate(data, bench.column_of)
    bench.run(heuristic)
    bench.moment = "node"
    bench.solution = mixture(route_features(12), [[1, 2, 1], *([c] for c in range(3, 13))], [0.5] * 11)
    due = []
    for _ in range(1200):
        bench.work += 4e6
        due.append(heuristic.is_due(bench))
        bench.run(heuristic)
    assert sum(due[:100]) > 2 * sum(due[-100:]) > 0
    assert bench.mips
    assert all(len(set(c.sequence)) == len(c.sequence) for columns in bench.mips for c in columns)


def test_alone_it_ends_by_itself_or_with_the_budget():
    data = random_data(3, 6, windows=False)
    assert solved(data, RuinAndRecreate, alone=True).cost == optimum(data)
    bench = Bench(data, time_limit=0.2)
    bench.run(RuinAndRecreate(data, bench.column_of, alone=True))
    assert bench.budget.stopped_by == "time_limit"


@pytest.mark.parametrize("kind", [GreedyStart, RuinAndRecreate])
@pytest.mark.parametrize("customers", [1, 2])
def test_tiny_instances(kind, customers):
    data = random_data(0, customers, windows=False)
    assert solved(data, kind).cost == optimum(data)


def test_pyvrp_gives_only_feasible_plans_and_mostly_optimal_ones():
    pytest.importorskip("pyvrp")
    feasible = matched = 0
    for seed in range(30):
        data = varied_data(seed)._replace(min_vehicles=0)
        data = data._replace(travel=data.travel / 3, ready=data.ready / 3, due=data.due / 3)
        if (best := optimum(data)) < math.inf:
            feasible += 1
            matched += solved(data, PyVRPSearch, iterations=100).cost == best
    assert matched >= 0.7 * feasible > 10


def test_pyvrp_is_asked_for_by_name_if_it_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    with pytest.raises(colgen.ModelError, match=r"colgen\[pyvrp\]"):
        PyVRPSearch(random_data(0, 3), None)
