"""Closed roads, big Ms and tiny or huge times change neither a proof nor a verdict."""

import json
import math

import attrs
import pytest

from colgen import InputError
from colgen.problems import tdvrp
from tests.honesty.numbers import BIG_M
from tests.problems.tdvrp.exhaustive import one_customer, plan_front, points, random_instance

RING = {"roads": [(0, 1), (1, 2), (2, 0), (1, 0)], "depot": 0, "customers": [1, 2], "capacity": 2}


def ring(**changes):
    return tdvrp.Instance(**RING | {"lengths": [3, 4, 5, 3]} | changes)


@pytest.mark.parametrize("big", [*BIG_M, math.inf, None])
def test_a_closed_road_is_driven_round(big):
    result = tdvrp.solve(ring(lengths=[3, 4, 5, big], capacity=1, max_duration=big))
    assert (result.status, result.objective) == ("optimal", 24)


@pytest.mark.slow
@pytest.mark.parametrize("big", [1e9, 1e15, math.inf])
def test_every_method_copes_with_a_closed_road_where_speeds_vary(big):
    twin = random_instance(4)
    extra = next((0, node) for node in twin.nodes[1:] if [0, node] not in twin.roads.tolist())
    instance = attrs.evolve(
        twin,
        roads=[*twin.roads.tolist(), extra],
        lengths=[*twin.lengths, big],
        speeds=[*twin.speeds, twin.speeds[0]],
    )
    result = tdvrp.solve(instance)
    assert result.front_is_exact and points(result.front) == plan_front(twin)
    for method in ("nearest-neighbour", "ruin-recreate", "path-relinking", "split", "waiting-bound"):
        own, tame = (tdvrp.solve(given, tdvrp.Options(method=method)) for given in (instance, twin))
        assert (own.objective, own.bound) == (tame.objective, tame.bound)


@pytest.mark.parametrize("big", [*BIG_M, math.inf])
def test_no_limit_on_duration_is_a_day_where_speeds_vary(big):
    assert one_customer(max_duration=big).max_duration == one_customer(max_duration=None).max_duration


def test_a_closed_road_is_no_road():
    plan = tdvrp.plan_of(ring(), [[1], [2]])
    assert "where there is no road" in tdvrp.check(ring(lengths=[3, 4, 5, None]), plan).violations[0]
    with pytest.raises(InputError, match="customer 2 has no road back"):
        ring(lengths=[3, 4, math.inf, 3])
    with pytest.raises(InputError, match="the road from 1 to 0 needs a length"):
        ring(lengths=[3, 4, 5, math.nan])


@pytest.mark.parametrize("word", ["inf", "null"])
def test_files_close_a_road_and_write_it_back(tmp_path, word):
    (tmp_path / "customers.csv").write_text("id,demand\n0,0\n1,1\n2,1\n")
    (tmp_path / "roads.csv").write_text(
        f"from,to,length,speed\n0,1,3,60\n1,2,4,60\n2,0,5,60\n1,0,{word},60\n"
    )
    instance = tdvrp.read(tmp_path / "customers.csv", roads=tmp_path / "roads.csv", capacity=1)
    tdvrp.write(instance, tmp_path / "ring.json")
    assert json.loads((tmp_path / "ring.json").read_text())["roads"][3]["length"] is None
    header = "DIMENSION: 3\nCAPACITY: 1\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    weights = f"EDGE_WEIGHT_SECTION\n0 3 {word}\n{word} 0 4\n5 {word} 0\n"
    (tmp_path / "ring.vrp").write_text(f"{header}{weights}DEMAND_SECTION\n1 0\n2 1\n3 1\n")
    for name in ("ring.json", "ring.vrp"):
        assert tdvrp.solve(tdvrp.read(tmp_path / name)).objective == 24


def test_the_checker_sees_one_unit_among_billions():
    plan = tdvrp.plan_of(ring(), [[1, 2]])
    bare = tdvrp.Plan([attrs.evolve(plan.routes[0], load=None)])
    assert "carries" in tdvrp.check(ring(demands=[5e8, 5e8 + 1], capacity=1e9), bare).violations[0]
    slow = ring(service_times=[1e12, 0], max_duration=1e12 + 11)
    route = tdvrp.plan_of(slow, [[1, 2]]).routes[0]
    assert "lasts 1000000000012 minutes" in tdvrp.check(slow, tdvrp.Plan([route])).violations[0]
    hasty = attrs.evolve(route, departures=[0, 1e12 + 2, 1e12 + 6])
    assert "is not ready before" in tdvrp.check(slow, tdvrp.Plan([hasty])).violations[0]


def test_a_late_start_keeps_the_digits_of_short_roads():
    lengths = [3e-9, 4e-9, 5e-9, 3e-9]
    instance = ring(lengths=lengths, starts=[480], whole_minutes=False, max_duration=12e-9)
    result = tdvrp.solve(instance)
    assert result.status == "optimal" and result.objective == pytest.approx(12e-9, rel=1e-12, abs=0)
    assert result.solution.routes[0].start == 480
    assert tdvrp.solve(attrs.evolve(instance, max_duration=11.99999e-9)).status == "infeasible"
