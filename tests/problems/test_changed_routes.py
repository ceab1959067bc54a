"""The route problems' searches under `oracle=` and `extend=`, with no LP to help them."""

import math

import attrs
import numpy as np
import pytest

import colgen
from colgen.cuts import CapacityCuts
from colgen.oracles.labelling import capacity
from colgen.paths import PathSearch
from colgen.problems import carp, darp, tdvrp, vrptw

pytestmark = pytest.mark.slow

NO_LP = colgen.Settings(node_limit=0)
MOST = 2  # elements of a route, for the subclasses


class ShortVrptw(vrptw.FragilityLabelling):
    def build_resources(self):
        return [*super().build_resources(), capacity(np.arange(self.instance.num_customers + 1) > 0, MOST)]


class ShortDarp(darp.RideTimeLabelling):
    def build_resources(self):
        return [*super().build_resources(), capacity(self.graph.elements >= 0, MOST)]


class ShortCarp(carp.TripLabelling):
    def build_resources(self, graph):
        return [*super().build_resources(graph), capacity(graph.elements >= 0, MOST)]


class ShortTdvrp(tdvrp.TimedLabelling):
    def build_resources(self):
        return [*super().build_resources(), capacity(np.arange(self.instance.num_customers + 1) > 0, MOST)]


CASES = {
    "vrptw": (vrptw, ShortVrptw, lambda: vrptw.generate(1, customers=10)),
    "darp": (darp, ShortDarp, lambda: darp.generate(1, requests=8, vehicles=6)),
    "carp": (carp, ShortCarp, lambda: carp.generate(1, rows=1, columns=2)),
    "tdvrp": (
        tdvrp,
        ShortTdvrp,
        lambda: attrs.evolve(tdvrp.generate(1, customers=8, category=3, breaks=False), vehicles=8),
    ),
}
every_problem = pytest.mark.parametrize(("problem", "oracle", "make"), CASES.values(), ids=CASES)


def sizes(result):
    return [len(column.sequence) for column, _ in result.columns]


def searched(result):
    line = result.statistics.plugins.get("PathSearch")
    return line is not None and line.calls > 0


def without_an_lp(problem, instance, **changes):
    """The results of the tree's first heuristics, and of the method that has no tree."""
    yield problem.solve(instance, settings=NO_LP, **changes)
    yield problem.solve(instance, problem.Options(method="ruin-recreate"), **changes)


@every_problem
def test_the_search_keeps_a_resource_that_binds(problem, oracle, make):
    instance = make()
    plain, best = problem.solve(instance), problem.solve(instance, oracle=oracle)
    assert plain.status == best.status == "optimal" and best.objective > plain.objective
    for result in without_an_lp(problem, instance, oracle=oracle):
        assert searched(result) and result.statistics.lp_bound is None
        assert problem.check(instance, result.solution).feasible and max(sizes(result)) <= MOST
        assert best.objective - 1e-6 <= result.objective <= 1.01 * best.objective


@every_problem
def test_the_search_keeps_a_row_that_binds(problem, oracle, make):
    instance = make()
    plain = problem.solve(instance)
    least = len(plain.columns) + 2

    def more_routes(model):
        model.add_row(model.subproblems[0].count >= least)

    best = problem.solve(instance, extend=more_routes)
    assert best.status == "optimal" and best.objective > plain.objective
    for result in without_an_lp(problem, instance, extend=more_routes):
        assert searched(result) and result.statistics.lp_bound is None
        assert problem.check(instance, result.solution).feasible and len(result.columns) >= least
        assert best.objective - 1e-6 <= result.objective <= 1.01 * best.objective


@every_problem
def test_the_problems_own_search_suffices_without_a_change_that_binds(problem, oracle, make, monkeypatch):
    monkeypatch.setattr(PathSearch, "run", lambda *_: pytest.fail("PathSearch ran"))
    instance = make()
    for extend in (None, lambda model: model.add_row(model.subproblems[0].count >= 1)):
        assert problem.solve(instance, extend=extend).status == "optimal"
    assert problem.solve(instance, problem.Options(method="ruin-recreate")).solution is not None


@every_problem
def test_switching_ruin_and_recreate_off_also_holds_for_a_subclass(problem, oracle, make):
    result = problem.solve(make(), problem.Options(ruin_recreate=False), oracle=oracle)
    assert result.status == "optimal" and not searched(result)


@pytest.mark.parametrize(("change", "is_unknown"), [("costs", False), ("arcs", False), ("windows", True)])
def test_only_changed_limits_of_a_graph_are_unknown_to_the_own_search(change, is_unknown):
    class Changed(vrptw.FragilityLabelling):
        def build_graph(self, reversible):
            graph = super().build_graph(reversible)
            if change == "windows":
                return graph.rebuilt(latest=graph.latest - 1)
            return graph.changed(costs=graph.costs + 1, keep=change == "costs" or graph.tails != 1)

    assert Changed(vrptw.generate(1, customers=6)).has_unknown_rules == is_unknown


@pytest.mark.parametrize(
    "fields",
    [
        {"capacity": 4},
        {"capacity": 100},
        {"capacity": 4, "stack_height": 2, "light": [False, True, False, True, False]},
        {"capacity": 4, "distances": [[0, 1, math.inf, 1, 1], *[[1] * 5] * 4]},
    ],
    ids=["plain", "never full", "fragile", "sparse"],
)
def test_a_load_gets_its_capacity_cuts_once(fields):
    fields = {"distances": np.ones((5, 5)), "demands": [0, 1, 2, 1, 2]} | fields
    fields["distances"] = np.where(np.eye(5), 0, fields["distances"])
    for is_on in (True, False):
        model = vrptw.build_model(vrptw.Instance(**fields), vrptw.Options(capacity_cuts=is_on))
        assert sum(isinstance(separator, CapacityCuts) for separator in model.separators) == is_on


@pytest.mark.parametrize(("demands", "limit"), [([1], 1), ([1, -1], 1), ([1, math.inf], 1), ([1, 1], 0)])
def test_a_bad_load_is_refused(demands, limit):
    with pytest.raises(colgen.ModelError, match=r"demand|capacity"):
        colgen.PathModel(2).add_load(demands, limit)
