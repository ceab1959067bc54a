"""The routing plug-ins under `colgen.testing`. The generic ones are checked beside their other tests."""

import itertools

import numpy as np
import pytest

import colgen
from colgen.branching import ArcBranching, SetFlowBranching
from colgen.cuts import CapacityCuts, Rank1Cuts, TwoPathCuts
from colgen.oracles import ColumnListOracle
from colgen.oracles.labelling import Graph, LabellingOracle, LabellingSettings, capacity, time_windows
from colgen.problems.vrptw import resources
from colgen.testing import OracleCase, check_branching_rule, check_oracle, check_resource, check_separator
from tests.fractional_routes import route_column, route_features

LIMIT = 10


def complete_graph(size, **fields):
    tails, heads = np.nonzero(~np.eye(size, dtype=bool))
    return Graph(
        tails, heads, fields.pop("costs", np.ones((size, size)))[tails, heads], source=0, sink=0, **fields
    )


class Routing:
    """A few customers with demands, and every route that fits, by enumeration."""

    def __init__(self, seed, customers, symmetric):
        rng = np.random.default_rng(seed)
        self.demands = np.append(0, rng.integers(2, 6, customers))
        self.costs = rng.integers(1, 20, (customers + 1,) * 2).astype(float)
        self.costs[0] += 15
        self.costs += self.costs.T * symmetric
        self.features = route_features(customers, symmetric)
        orders = (itertools.permutations(range(1, customers + 1), length) for length in range(1, 6))
        self.columns = [
            route_column(self.features, stops, self.costs[[0, *stops], [*stops, 0]].sum())
            for stops in itertools.chain(*orders)
            if self.fits(stops) and (not symmetric or stops[0] <= stops[-1])
        ]
        self.model = colgen.Model()
        self.model.add_subproblem(ColumnListOracle(self.columns), self.features.size)
        for customer in range(customers):
            self.model.add_row(self.features.visits(customer) == 1)

    def fits(self, stops):
        return self.demands[list(stops)].sum() <= LIMIT


SEPARATORS = {
    "capacity": lambda case: CapacityCuts(case.features, case.demands, LIMIT, max_cuts=5),
    "2-path": lambda case: TwoPathCuts(case.features, case.fits, max_cuts=5),
    **{
        f"rank 1, memory of {memory}": lambda case, memory=memory: Rank1Cuts(7, memory=memory, max_cuts=5)
        for memory in ("elements", "steps", "full")
    },
}


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("name", SEPARATORS)
def test_cuts_remove_no_solution(name, symmetric):
    case = Routing(1, 7, symmetric)
    assert check_separator(SEPARATORS[name](case), case.model, case.columns, trials=5, rounds=2)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("rule", [ArcBranching, SetFlowBranching])
def test_rules_lose_no_solution(rule, symmetric):
    case = Routing(1, 7, symmetric)
    complete = rule is ArcBranching
    assert check_branching_rule(rule(case.features), case.model, case.columns, complete=complete, trials=5)


@pytest.mark.parametrize("direction", ["forward", "bidirectional"])
@pytest.mark.parametrize("routes", ["elementary", "ng"])
@pytest.mark.parametrize("form", ["main resource", "mirrored", "capacity resource"])
def test_labelling_keeps_the_oracles_contract(form, routes, direction):
    settings, cases = LabellingSettings(routes=routes, direction=direction, ng_size=2), []
    for seed, customers in enumerate((3, 6)):
        case = Routing(seed, customers, symmetric=form == "mirrored")
        half, apart = case.demands / 2, ~np.eye(customers + 1, dtype=bool)
        fields = {"consumption": np.add.outer(half, half)[apart], "earliest": half, "latest": LIMIT - half}
        extra = []
        if form == "capacity resource":
            fields, extra = {"consumption": 1.0, "latest": 6.0}, [capacity(case.demands, LIMIT)]
        graph = complete_graph(customers + 1, costs=case.costs, mirror=case.features.mirror, **fields)
        cases.append(OracleCase(LabellingOracle(graph, extra, settings), case.columns, case.features.size))
    assert check_oracle(cases, relaxed=routes == "ng")


@pytest.mark.parametrize("elementary", [True, False])
def test_the_ready_resources_are_consistent(elementary):
    rng, graph = np.random.default_rng(0), complete_graph(5)
    ready = np.append(0, rng.integers(0, 12, 4))
    windows = time_windows(graph, rng.integers(1, 6, graph.num_arcs), ready, np.append(22, ready[1:] + 9))
    for resource in (capacity([0, 0, 2, 3, 4], 7), windows):
        assert min(check_resource(resource, graph, elementary=elementary, max_arcs=5)) > 0


@pytest.mark.parametrize(
    ("make", "capacity_and_height"),
    [
        (resources.blocked_slots, (6, 2)),
        (resources.blocked_slots, (6, 3)),
        (resources.blocked_slots, (8, 4)),
        (resources.parity_flag, (6,)),
        (resources.semi_naive, (6,)),
    ],
)
def test_the_fragility_resources_are_consistent(make, capacity_and_height):
    """The customer without items lets labels of all kinds meet at one vertex."""
    light = np.array([0, 0, 0, 0, 1, 1, 1], bool)
    for demands in ([0, 0, 1, 2, 1, 1, 2], [0, 0, 1, 3, 1, 2, 3]):
        resource = make(np.array(demands), light, *capacity_and_height)
        coverage = check_resource(resource, complete_graph(7), max_arcs=6)
        assert coverage.dominations
        assert coverage.refusals
        assert bool(coverage.joins) == (resource.join is not None)
