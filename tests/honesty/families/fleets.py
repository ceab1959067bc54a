"""Routing from the public pieces: several vehicle types, optional customers, and every ready plug-in."""

import itertools
import math
import warnings

import numpy as np

import colgen
from colgen.branching import ArcBranching, SetFlowBranching
from colgen.cuts import CapacityCuts, Rank1Cuts, TwoPathCuts
from colgen.oracles.labelling import Graph, LabellingOracle, LabellingSettings, capacity
from tests.honesty import numbers
from tests.honesty.routes import Roads
from tests.honesty.trials import Case

WEIGHT = 2


def _oracle(roads, load, fee, ng_size):
    tails, heads = np.nonzero(np.isfinite(roads.costs) & ~np.eye(roads.size, dtype=bool))
    windows = {"consumption": roads.times[tails, heads], "earliest": roads.ready, "latest": roads.due}
    graph = Graph(tails, heads, roads.costs[tails, heads] + fee * (tails == 0), source=0, sink=0, **windows)
    return LabellingOracle(graph, [capacity(roads.demands, load)], LabellingSettings(ng_size=ng_size))


def _add_plugins(model, roads, subproblem, load):
    features = subproblem.oracle.features
    model.add_separator(CapacityCuts(features, roads.demands, load))
    model.add_separator(TwoPathCuts(features, lambda vertices: roads.demands[vertices].sum() <= load))
    model.add_separator(Rank1Cuts(features.num_elements, subproblem=subproblem.index))
    model.add_branching_rule(ArcBranching(features))
    model.add_branching_rule(SetFlowBranching(features))


def _optimum(roads, types, penalties, covers):
    """By the set of customers served, the least cost; then the penalties of the others."""
    routes = [
        (bits, cost + fee) for load, fee in types for bits, (cost, _) in roads.best_routes(load).items()
    ]
    least = [0.0] + [math.inf] * (2**roads.size - 1)
    for served, (bits, cost) in itertools.product(range(2**roads.size), routes):
        if covers or not served & bits:
            least[served | bits] = min(least[served | bits], least[served] + cost)
    best = min(
        cost + sum(penalty for stop, penalty in enumerate(penalties, 1) if not served >> stop & 1)
        for served, cost in enumerate(least)
    )
    return best if best < math.inf else None


def case(rng):
    roads = Roads(rng, int(rng.integers(3, 6)))
    if rng.random() < 0.2:  # many routes then gain about as much as the LP's tolerance
        roads.costs, roads.step = 10 + 3e-7 * rng.random(roads.costs.shape), None
        roads.kinds = "near ties", roads.kinds[1]
    scale = float(np.median(roads.costs[roads.costs < 1e8])) if (roads.costs < 1e8).any() else 1.0
    scale = math.ceil(scale) if roads.step else scale
    types = [(float(rng.integers(4, 10)), scale * int(rng.integers(4))) for _ in range(rng.integers(1, 3))]
    optional = rng.random(roads.size - 1) < rng.choice([0, 0.4])
    penalties = np.where(optional, scale * rng.integers(1, 5, len(optional)), np.inf)
    covers = rng.random() < 0.3

    model = colgen.Model(objective_step=roads.step)
    for load, fee in types:
        oracle = _oracle(roads, load, fee, int(rng.choice([1, 2, 12])))
        _add_plugins(model, roads, model.add_subproblem(oracle, oracle.features.size), load)
    for element, penalty in enumerate(penalties):
        served = sum(subproblem.oracle.features.visits(element) for subproblem in model.subproblems)
        served += model.add_variable(penalty, upper=1, integer=True) if penalty < np.inf else 0
        model.add_row(served >= 1 if covers else served == 1)

    def solve(**keywords):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*adds no cut")
            return colgen.solve(model, **keywords)

    def value_of(result):
        routes = [
            (c.subproblem, (c.sequence + 1).tolist()) for c, count in result.columns for _ in range(count)
        ]
        visits = np.bincount([stop - 1 for _, stops in routes for stop in stops], minlength=len(optional))
        visits[optional] += result.variables.round().astype(int)
        costs = [roads.cost(stops, types[kind][0]) + types[kind][1] for kind, stops in routes]
        cost = math.fsum([*costs, *penalties[optional] * result.variables])
        is_served = visits.min() >= 1 and (covers or visits.max() == 1)
        return cost if is_served and cost < math.inf else None

    optimum = _optimum(roads, types, penalties, covers)
    return Case(
        solve=solve,
        optimum=optimum,
        value_of=value_of,
        step=roads.step,
        must_prove=numbers.is_provable(optimum, roads.step) and not covers,  # whole arcs need not be routes
        note=f"{', '.join(roads.kinds)}, {len(types)} types, covers: {covers}",
    )
