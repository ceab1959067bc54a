"""Oracles, bounds and whole solves against enumeration."""

import math

import attrs
import numpy as np
import pytest

import colgen
from colgen import testing
from colgen.oracles.labelling import Graph
from colgen.problems import tdvrp
from colgen.problems.tdvrp.breaks.master import DurationBranching
from colgen.problems.tdvrp.breaks.waiting import WaitingLabelling, ways_of
from colgen.problems.tdvrp.options import METHODS
from colgen.problems.tdvrp.oracle import clock
from colgen.problems.tdvrp.travel import travel_of
from tests.oracles.labelling.exhaustive import column_of
from tests.problems.tdvrp.exhaustive import one_customer, plan_front, points, random_instance, route_fronts

pytestmark = pytest.mark.slow

NO_HEURISTICS = colgen.Settings(heuristics=False)


def test_the_clock_dominates_validly_and_only_with_its_handicap():
    graph, faults = Graph(*np.nonzero(~np.eye(5, dtype=bool)), costs=0, source=0, sink=0), set()
    for seed in range(4):
        resource = clock(travel_of(random_instance(seed, 4, max_duration=200)).legs)
        coverage = testing.check_resource(resource, graph)
        assert coverage.dominations and coverage.refusals
        try:  # the familiar rule, on reduced cost and time
            testing.check_resource(attrs.evolve(resource, handicap=None), graph)
        except testing.Counterexample as fault:
            faults.add(fault.kind)
    assert faults == {"false dominance"}


@pytest.mark.parametrize("options", [{"ng_size": 3}, {"routes": "elementary"}, {"completion_bounds": False}])
def test_pricing_misses_no_route(options):
    def case(seed):
        instance = random_instance(seed, 5, breaks=False, max_duration=170)
        oracle, columns = tdvrp.TimedLabelling(instance, tdvrp.Options(**options)), []
        for stops, front in route_fronts(instance).items():
            plain = column_of(oracle.graph, list(stops))
            columns.append(colgen.Column(front[0][0], plain.features, plain.sequence))
            assert oracle.column(stops) == columns[-1]
        return oracle, columns

    assert testing.check_oracle(map(case, range(6)), trials=25, relaxed=True)


@pytest.mark.parametrize("options", [{}, {"enumeration": False, "rank1_cuts": "subset-row", "ng_size": 2}])
def test_without_breaks_the_optimum_is_that_of_enumeration(options):
    outcomes = set()
    for seed in range(20):
        instance = random_instance(seed, 6, 1, breaks=False, vehicles=2 + seed % 3, max_duration=95)
        front, settings = plan_front(instance), NO_HEURISTICS if seed % 2 else None
        result = tdvrp.solve(instance, tdvrp.Options(**options), settings=settings)
        outcomes.add(result.status)
        assert (result.status, result.objective) == (
            ("optimal", front[0][0]) if front else ("infeasible", None)
        )
    assert outcomes == {"optimal", "infeasible"}


def test_elimination_and_enumeration_keep_the_optimum():
    """From a poor start, they must find a better plan. The plain search does without both."""
    plain, listed = tdvrp.Options(elimination=False, enumeration=False, completion_bounds=False), 0
    for seed in range(8):
        instance = tdvrp.generate(seed, customers=11, vehicles=3, breaks=False)
        start = tdvrp.solve(instance, tdvrp.Options(method="nearest-neighbour")).solution
        result = tdvrp.solve(instance, settings=NO_HEURISTICS, initial_solution=start)
        assert result.status == "optimal" and result.objective == tdvrp.solve(instance, plain).objective
        listed += "MIP on listed columns" in result.statistics.plugins
    assert listed


def test_the_swept_front_is_that_of_enumeration_and_the_bound_holds():
    sizes = []
    for seed in range(14):
        instance = random_instance(seed, 4, 1, max_duration=115)
        front, result = (
            plan_front(instance),
            tdvrp.solve(instance, settings=NO_HEURISTICS if seed % 2 else None),
        )
        assert result.status == ("optimal" if front else "infeasible")
        if front:
            assert points(result.front) == front and result.front_is_exact
            assert points([result.solution]) == front[:1] and points(result.solution.front) == front
            assert 0 < tdvrp.solve(instance, tdvrp.Options(method="static-bound")).bound <= front[0][0]
        sizes.append(len(front))
    assert max(sizes) >= 6


def test_free_waiting_flatters_every_legal_route_and_bounds_closely():
    graph, tight, flattered = Graph(*np.nonzero(~np.eye(4, dtype=bool)), costs=0, source=0, sink=0), 0, 0
    for seed in range(12):
        instance = random_instance(seed)
        travel, front = travel_of(instance), plan_front(instance)
        oracle = WaitingLabelling(
            instance, tdvrp.Options(), travel, ways_of(instance, travel, colgen.Budget())
        )
        assert seed > 1 or testing.check_resource(oracle.resources[0], graph).dominations
        for stops, legal in route_fronts(instance).items():
            assert oracle.column(stops).cost <= legal[0][0]
            flattered += oracle.column(stops).cost < legal[0][0]
        if front:
            static, waiting = (
                tdvrp.solve(instance, tdvrp.Options(method=f"{m}-bound")) for m in ("static", "waiting")
            )
            assert static.bound <= waiting.bound <= front[0][0]
            tight += static.bound < waiting.bound == front[0][0]
    assert tight and flattered


def test_the_six_point_front_is_swept():
    result = tdvrp.solve(one_customer(), settings=NO_HEURISTICS)
    assert points(result.front) == [(120, 240), (123, 228), (126, 216), (128, 188), (135, 180), (142, 172)]
    assert result.front_is_exact and result.bound == 120


def test_branching_on_duration_loses_no_solution():
    model = tdvrp.build_model(one_customer(), total_duration=200)
    columns = list(model.subproblems[0].oracle.columns)
    assert testing.check_branching_rule(DurationBranching(), model, columns, complete=True, trials=30)
    assert colgen.solve(model).solution.driving == 128


@pytest.mark.parametrize(
    ("method", "breaks"), [(m, b) for m in METHODS for b in (False, True) if b or "wait" not in m]
)
def test_each_method_gives_a_checked_plan_and_claims_no_more_than_it_knows(method, breaks):
    instance = tdvrp.generate(3, customers=6, vehicles=2, breaks=breaks)
    best = tdvrp.solve(instance)
    result = tdvrp.solve(instance, tdvrp.Options(method=method, grasp_starts=3, rounds=1))
    assert tdvrp.check(instance, result.solution).cost == result.objective >= best.objective
    assert (result.bound or 0) <= best.objective
    if method in ("grasp-els", "ruin-recreate"):
        assert result.objective == (best.front[-1].duration - 6 * 15 if breaks else best.objective)
    if breaks:
        assert all(tdvrp.check(instance, plan) for plan in result.front)
        exact, found = tdvrp.front_indicator([best.front, result.front])
        assert exact <= found and (method != "path-relinking" or result.objective < best.front[-1].driving)


def test_a_larger_instance_gets_a_front_and_a_bound_and_repeats():
    instance = tdvrp.generate(1, customers=17, vehicles=4)
    result, again = tdvrp.solve(instance), tdvrp.solve(instance)
    assert result.status == "feasible" and not result.front_is_exact and "at most 16" in result.reason
    assert result.bound < result.objective < result.front[-1].driving
    assert points(result.front) == points(again.front)


def test_grasp_goes_on_from_tours_that_the_fleet_cannot_serve():
    """Only a large demand with a small one fills a vehicle, and the large ones lie together."""
    places = np.array([0, 10, 11, 12, 13, -10, -11, -12, -13])
    pairs = np.argwhere(places[:, None] != places)
    roads = {"roads": pairs, "lengths": np.abs(np.diff(places[pairs])[:, 0]), "depot": 0}
    instance = tdvrp.Instance(
        **roads, customers=range(1, 9), demands=[9] * 4 + [1] * 4, capacity=10, vehicles=4
    )
    unfit = tdvrp.solve(instance, tdvrp.Options(method="split"))
    assert unfit.status == "unknown" and "no plan that the fleet can serve" in unfit.reason
    assert tdvrp.solve(instance, tdvrp.Options(method="grasp-els")).objective == 4 * (10 + 11 + 12 + 13)


def test_a_time_limit_that_ends_before_the_tables_is_explained():
    result = tdvrp.solve(tdvrp.generate(1), time_limit=0)
    assert (result.status, result.stopped_by) == ("unknown", "time_limit") and "table" in result.reason


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"demands": 2}, "demand of customer 1"), ({"max_duration": 171}, "serve customer 1")],
)
def test_an_impossible_customer_is_named(changes, cause):
    result = tdvrp.solve(one_customer(**changes))
    assert result.status == "infeasible" and cause in result.reason


def test_a_duration_limit_binds_at_constant_speeds():
    binding = 0
    for seed in range(6):
        instance = random_instance(
            seed, 5, speeds=40, breaks=False, max_duration=70, vehicles=None, capacity=99
        )
        front, free = plan_front(instance), plan_front(attrs.evolve(instance, max_duration=200))
        assert tdvrp.solve(instance).objective == (front[0][0] if front else None)
        binding += bool(front) and front != free
    assert binding


def test_the_first_christofides_instance_has_its_published_length(data_dir):
    instance = tdvrp.read(data_dir / "cvrp/E/E-n51-k5.vrp", rounding="none")
    result = tdvrp.solve(instance)
    assert result.status == "optimal" and math.isclose(result.objective, 524.61, abs_tol=0.005)
