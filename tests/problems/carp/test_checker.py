import attrs
import pytest

from colgen.problems import carp
from colgen.problems.carp.checker import served_ways
from colgen.problems.carp.solution import plan_of, trips_of
from tests.problems.carp.networks import PLAN, TRIPS, example


def in_full(instance):
    return plan_of(instance, trips_of(instance, served_ways(instance, PLAN.routes)))


def test_t1_the_thesis_plan():
    plan = in_full(example())
    assert sorted((route.cost, route.load) for route in plan.routes) == [(14, 13), (14, 26), (27, 27)]
    assert carp.check(example(), PLAN) == carp.check(example(), plan) == carp.check(example(vehicles=3), plan)
    assert (carp.check(example(), plan).feasible, carp.check(example(), plan).cost) == (True, 55)
    assert carp.check(example(objective="makespan"), plan).cost == 27
    verdict = carp.check(example(capacity=20, vehicles=3, objective="total-overload"), plan)
    assert (verdict.feasible, verdict.cost) == (True, 13_055)
    assert carp.check(example(capacity=20, vehicles=3, objective="max-overload"), plan).cost == 7_055


@pytest.mark.parametrize(
    ("trips", "keywords", "message"),
    [
        (TRIPS[1:], {}, "The street 1-6 is not served."),
        ([*TRIPS, [(6, 1)]], {}, "The street 1-6 is served 2 times."),
        ([*TRIPS, [(1, 3)]], {}, "no required street leads that way"),
        ([*TRIPS, []], {}, "serves nothing"),
        ([*TRIPS, [(1, 2, 3)]], {}, "not two nodes"),
        (TRIPS, {"capacity": 26}, "Route 2 loads 27"),
        (TRIPS, {"planning_share": 0.9}, "may load only 24.3"),
        (TRIPS, {"max_cost": 26}, "Route 2 costs 27, but the range is 26"),
        (TRIPS, {"vehicles": 2}, "only 2 vehicles"),
    ],
)
def test_each_broken_rule_is_named(trips, keywords, message):
    verdict = carp.check(example(**keywords), carp.Plan([carp.Route(tasks) for tasks in trips]))
    assert any(message in violation for violation in verdict.violations), verdict


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cost": 13}, "states a cost of 13"),
        ({"load": 1}, "states a load of 1"),
        ({"streets": (4, 9)}, "no required street of number 9"),
        ({"path": (1, 6, 8, 6, 2)}, "from the depot to the depot"),
        ({"path": (1, 6, 8, 5, 1)}, "drives from 8 to 5"),
        ({"serves_at": (0, 2)}, "not on the street of its task"),
        ({"serves_at": (1, 0)}, "each task in turn"),
        ({"unloads_at": 3}, "unloads at 6, which is no dump"),
        ({"path_streets": None}, "must state all"),
    ],
)
def test_whatever_a_route_states_is_verified(changes, message):
    plan = in_full(example())
    routes = [attrs.evolve(route, **changes) if route.tasks[0] == (1, 6) else route for route in plan.routes]
    assert any(message in violation for violation in carp.check(example(), carp.Plan(routes)).violations)


def test_a_path_may_not_take_a_forbidden_turn_and_pays_for_the_others():
    plan, forbidding = in_full(example()), example(turns=[carp.Turn(1, 2, 7, forbidden=True)])
    assert "takes the forbidden turn 1>2>7" in " ".join(carp.check(forbidding, plan).violations)
    assert carp.check(forbidding, PLAN).cost > 55
    assert carp.check(example(turns=[carp.Turn(6, 8, 6, 2.5)]), plan).cost == 57.5


def test_parallel_streets_need_no_numbers():
    streets = [carp.Street(1, 2, 1, 1), carp.Street(1, 2, 2, 1, one_way=True)]
    assert (
        carp.check(carp.Instance(streets, 2, 1), carp.Plan([carp.Route([(1, 2), (2, 1)])])).violations == ()
    )
