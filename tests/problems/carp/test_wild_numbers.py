"""Closed streets, big Ms and numbers of all sizes."""

import json
import math

import attrs
import pytest

import colgen
from colgen.problems import carp, periodic_carp
from colgen.problems.carp import Instance, Plan, Route, Street, Turn
from colgen.problems.carp.plotting import draw_map, layout
from tests.honesty.numbers import BIG_M

UNAIDED = colgen.Settings(heuristics=False)
TOWN = [(1, 2, 5, 2), (2, 3, 9, 1), (3, 4, 8, 3), (4, 5, 9, 4), (5, 6, 9, 2), (6, 1, 3, 3), (4, 3, 9, 1)]
TOWN += [(6, 4, 9, 0), (1, 2, 9, 4)]


def town(*more, **keywords):
    return Instance([*(Street(*street) for street in TOWN), *more], **{"capacity": 8, "depot": 1} | keywords)


def ring(back, **keywords):
    """Two tasks on a ring that is one-way, or has the cost `back` the other way."""
    ways = {"one_way": True} if back is None else {"reverse_cost": back}
    streets = [Street(1, 2, 2, 3, **ways), Street(2, 3, 4, 4, **ways), Street(3, 1, 1, **ways)]
    return Instance(streets, **{"capacity": 5, "depot": 1} | keywords)


def proven(instance, problem=carp, **keywords):
    result = problem.solve(instance, **keywords)
    assert result.status == "optimal", result.reason
    return result.objective


@pytest.mark.parametrize("cost", [*BIG_M, math.inf, None])
def test_a_closed_road_changes_neither_the_optimum_nor_the_bound(cost):
    instance, options = town(Street(1, 4, cost)), carp.Options(method="aggregated")
    assert carp.solve(instance, options).bound == carp.solve(town(), options).bound <= 92
    assert proven(instance) == 92


@pytest.mark.parametrize("back", [*BIG_M, math.inf])
def test_a_closed_direction_leaves_the_weights_as_they_are(back):
    assert ring(back).overload_weight == ring(None).overload_weight == 100
    week = periodic_carp.Instance(ring(back), days=2)
    assert proven(week, periodic_carp) == 100 + 14


@pytest.mark.slow
@pytest.mark.parametrize(("toll", "best"), [(1e9, 2 * 10 + 4), (math.inf, 2 * 10 + 4), (50, 1000 + 54)])
def test_a_prohibitive_turn_is_not_worth_a_vehicle(toll, best):
    streets = [Street(1, 2, 1, 1), Street(1, 3, 1, 1)]
    turns = [Turn(2, 1, 3, toll), Turn(3, 1, 2, toll)]
    base = Instance(streets, 2, 1, turns=turns)
    assert proven(periodic_carp.Instance(base, days=1), periodic_carp) == best
    forced = carp.solve(attrs.evolve(base, vehicles=1))
    assert forced.objective == (None if toll == math.inf else toll + 4)


def test_a_task_that_is_closed_from_its_start_is_served_from_its_end():
    streets = [Street(1, 2, None, 1, reverse_cost=3), Street(1, 2, 4, one_way=True)]
    instance = Instance(streets, 1, 1, turns=[Turn(1, 2, 1, 5, from_street=1)])
    result = carp.solve(instance)
    assert (result.objective, result.solution.routes[0].tasks) == (7, ((2, 1),))
    assert not carp.check(instance, Plan([Route([(1, 2)])]))


def test_a_closed_street_makes_a_dead_end():
    assert proven(Instance([Street(1, 2, 3, 1), Street(2, 3, math.inf)], 1, 1, u_turns=False)) == 6


def test_a_network_may_be_closed_throughout():
    assert proven(Instance([Street(1, 2, None)], 1, 1)) == 0


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"cost": math.inf}, "is required, but it is closed"),
        ({"cost": 1, "service_cost": math.inf}, "is required, but it is closed"),
        ({"cost": None, "reverse_cost": 1, "service_cost": 2}, "needs a reverse service cost"),
        ({"cost": math.nan}, "must be a number"),
    ],
)
def test_a_task_that_cannot_be_served_is_refused(keywords, cause):
    with pytest.raises(colgen.InputError, match=cause):
        Street(1, 2, demand=1, **keywords)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".txt"])
def test_files_keep_what_is_closed(tmp_path, suffix):
    more = [] if suffix == ".txt" else [Street(2, 5, 7, 1, reverse_cost=math.inf)]
    instance, path = town(*more, Street(1, 4, None), capacity=math.inf), tmp_path / f"town{suffix}"
    carp.write(instance, path)
    assert [s.directions for s in carp.read(path).streets] == [s.directions for s in instance.streets]
    assert carp.read(path).capacity == math.inf
    if suffix != ".txt":
        periodic_carp.write(periodic_carp.Instance(instance), path)
        assert periodic_carp.read(path).base.streets == instance.streets


@pytest.mark.parametrize("closed", [None, "inf", math.inf])
def test_json_spells_a_closed_street_in_three_ways(tmp_path, closed):
    streets = [{"from": 1, "to": 2, "cost": 3, "demand": 1, "reverse_cost": None}]
    streets += [{"from": 1, "to": 2, "cost": closed, "reverse_cost": 1}]
    (path := tmp_path / "town.json").write_text(json.dumps({"capacity": 1, "depot": 1, "streets": streets}))
    assert [street.directions for street in carp.read(path).streets] == [(False, True), (True,)]


@pytest.mark.parametrize("closed", ["null", "inf"])
def test_text_files_spell_it_in_two(tmp_path, closed):
    (table := tmp_path / "town.csv").write_text(f"from,to,cost,demand\n1,2,3,1\n1,2,{closed},\n")
    assert carp.read(table, capacity=1, depot=1).streets[1].directions == ()
    arcs = [(1, 2, 1, 3), (2, 1, 0, "1e1"), (2, 1, 0, closed)]
    lines = [
        f"arc={n} from={a} to={b} Qty={q} trav={cost} col={cost} inv=0 succ=1,2,3 freq=1"
        for n, (a, b, q, cost) in enumerate(arcs, 1)
    ]
    (public := tmp_path / "week.dat").write_text("\n".join(["nbarcs=3", "capacity=9", "depot=1", *lines]))
    assert [street.cost for street in periodic_carp.read(public).base.streets] == [3, 10, math.inf]


@pytest.mark.parametrize("size", [1e9, 1e12, 1e15])
def test_one_unit_too_much_is_too_much(size):
    streets = [Street(1, 2, 1, size / 2), Street(2, 1, 1, size / 2 + 1)]
    plan = Plan([Route([(1, 2), (2, 1)])])
    assert carp.check(Instance(streets, size + 1, 1), plan)
    assert not carp.check(Instance(streets, size, 1), plan)
    assert proven(Instance(streets, size, 1)) == 4
    far = [Street(1, 2, size / 2 - 1, 1), Street(2, 2, 1, 1), Street(1, 1, 2, 1)]
    plan = Plan([Route([(1, 2), (2, 2), (1, 1)])])
    assert carp.check(Instance(far, 3, 1, max_cost=size + 1), plan)
    assert not carp.check(Instance(far, 3, 1, max_cost=size), plan)


def test_tiny_costs_and_demands_are_not_lost_beside_the_weights():
    streets = [Street(a, b, cost * 1e-9, demand * 1e-10) for a, b, cost, demand in TOWN]
    overloaded = Instance(streets, 8e-10, 1, objective="total-overload", vehicles=1)
    verdict = carp.check(overloaded, Plan([Route([s[:2] for s in TOWN if s[3]])]))
    assert verdict.objectives["total overload"] / 1e-10 == pytest.approx(12)
    assert overloaded.overload_weight * 1e-10 > overloaded.cost_ceiling
    assert periodic_carp.Instance(Instance(streets, 8e-10, 1)).vehicle_weight < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("unit", [1e6 + 1, math.pi])
def test_the_least_overload_is_proven_however_many_steps_away(unit):
    streets = [Street(1, 1, 1, 2 * unit + extra) for extra in (0, 1, 2)]
    instance = Instance(streets, 3 * unit, 1, objective="max-overload", vehicles=2)
    best = instance.overload_weight * (unit + 1) + 3
    assert proven(instance, settings=UNAIDED, time_limit=60) == pytest.approx(best, rel=1e-12)


@pytest.mark.slow
def test_a_range_of_zero_is_a_range():
    streets, turns = [Street(1, 2, 0, 1), Street(1, 3, 0, 1)], [Turn(2, 1, 3, 1), Turn(3, 1, 2, 1)]
    instance = Instance(streets, 2, 1, turns=turns, objective="makespan", max_cost=0, vehicles=1)
    assert carp.solve(instance, settings=UNAIDED, time_limit=60).status == "infeasible"


def test_a_map_leaves_out_what_is_closed():
    from matplotlib.figure import Figure

    instance = Instance([Street(1, 3, None), Street(1, 2, None, 1, reverse_cost=2), Street(1, 2, 3)], 1, 1)
    axes, places = Figure().add_subplot(), layout(instance)
    draw_map(axes, instance, places, [])
    ends = [[instance.network.node_of[node] for node in pair] for pair in ((2, 1), (1, 2))]
    assert [line.tolist() for line in axes.collections[0].get_segments()] == places[ends].tolist()
