"""Missing roads, big Ms, offsets and extreme scales."""

import json
import math

import attrs
import numpy as np
import pytest

import colgen
from colgen.problems import irp
from colgen.problems.irp.stock import FORMULATIONS
from tests.problems.irp.exhaustive import toy

METHODS = ["auto", "aggregate", "dated", "search", "greedy", "restricted-master", "dive", "remove-rebuild"]


def bins(times, **changes):
    count = len(times) - 2
    data = {"fill_rates": [1] * count, "max_gaps": 1, "capacity": 9, "periods": [1], "alpha": 1}
    return irp.Instance(travel_times=times, **data | changes)


def one_way(closed):
    """The only trip is garage, 1, 2, dump."""
    times = [[closed] * 4 for _ in range(4)]
    times[0][2], times[2][3], times[3][1] = 3, 4, 5
    return bins(times, route_cost="driven")


def far_centre(closed):
    """Bin 1 has no road from the garage. All others take 1."""
    times = (1 - np.eye(5)).tolist()
    times[0][2] = times[2][0] = closed
    return bins(times)


@pytest.mark.parametrize("closed", [None, math.inf, 1e9, 2**31 - 1, 2**44, 1e15])
@pytest.mark.parametrize(("build", "optimum"), [(one_way, 13), (far_centre, 5)])
def test_a_closed_road_is_proven_alike_however_it_is_spelt(build, optimum, closed):
    result = irp.solve(build(closed))
    assert (result.status, result.objective) == ("optimal", optimum)


@pytest.mark.parametrize("route_cost", ["star", "driven"])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_avoids_missing_roads(method, route_cost):
    times = np.array(toy().travel_times)
    for one, other in ((0, 4), (2, 3), (5, 6)):
        times[one, other] = times[other, one] = math.inf
    instance = toy(travel_times=times, route_cost=route_cost, periods=(1, 2))
    result = irp.solve(instance, irp.Options(method=method))
    assert irp.check(instance, result.solution).feasible and result.objective < 4


def test_a_missing_road_is_written_and_read_back(tmp_path):
    irp.write(one_way(math.inf), path := tmp_path / "roads.json")
    assert json.loads(path.read_text())["travel_times"][0] == [None, None, 3, None]
    assert (irp.read(path).travel_times == one_way(None).travel_times).all()


@pytest.mark.parametrize(
    ("due", "route_cost"), [(None, "star"), (1e9, "star"), (1e15, "star"), (900, "driven")]
)
def test_a_huge_deadline_leaves_the_route_cost_as_it_is(due, route_cost, tmp_path):
    irp.write(toy(), path := tmp_path / "toy.json")
    document = json.loads(path.read_text())
    document["customers"][0]["due"] = due
    path.write_text(json.dumps(document))
    assert irp.read(path).route_cost == route_cost


def test_the_checker_refuses_a_missing_road():
    route = irp.Route(1, 1, {1: 1, 2: 1, 3: 1}, centre=1, stops=[1, 2, 3])
    for route_cost in ("star", "driven"):
        verdict = irp.check(attrs.evolve(far_centre(None), route_cost=route_cost), irp.Plan([route]))
        assert (verdict.violations, verdict.cost) == (("Route 1 needs a road that does not exist.",), None)


def test_a_bin_without_roads_is_refused_by_name():
    times = np.ones((4, 4))
    times[:, 3] = math.inf
    for route_cost, cause in (("star", "bin 2 fits in no star"), ("driven", "bin 2 lies on no way")):
        with pytest.raises(colgen.InputError, match=cause):
            bins(times, route_cost=route_cost)


def test_a_bin_that_is_in_time_only_through_another_is_served():
    assert irp.solve(attrs.evolve(one_way(50), due=[math.inf, 7], max_duration=12)).objective == 13


@pytest.mark.parametrize("offset", [0, 1_767_254_400, 5e11, 1_767_254_400_000])
def test_an_offset_forgives_no_lateness(offset):
    instance = bins(1 - np.eye(4), route_cost="driven", ready=offset + 1, due=offset + 1.875)
    assert not irp.check(instance, irp.Plan([irp.Route(1, 1, {1: 1, 2: 1}, stops=[1, 2])]))
    result = irp.solve(instance)
    assert (result.status, result.objective) == ("optimal", 6)


@pytest.mark.parametrize("half", [5e11, 5e14])
def test_a_large_capacity_is_kept_to_the_unit(half):
    instance = bins(1 - np.eye(4), fill_rates=[half, half + 1], capacity=2 * half)
    assert not irp.check(instance, irp.Plan([irp.Route(1, 1, {1: 1, 2: 1}, centre=1)]))
    result = irp.solve(instance)
    assert (result.status, result.objective) == ("optimal", 6)


def test_a_star_that_cannot_be_driven_states_no_driven_cost():
    times = np.array(toy().travel_times)
    times[3:, 3:] = times[3:, :1] = times[:1, 3:] = math.inf
    plan = irp.solve(bins(times)).solution
    assert (len(plan.routes), plan.routes[0].driven_cost, plan.driven_cost) == (1, None, None)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(("unit", "closed"), [(1e-9, 9e-9), (1, 1e15), (1e12, 1e15)])
def test_a_stock_model_is_bounded_at_any_scale(formulation, unit, closed):
    costs = [3 * unit, unit, closed, 2 * unit, 5 * unit, unit, 4 * unit]
    model = irp.StockModel(costs, max_gap=2, initial_stock=1)
    assert model.best_schedule().cost == pytest.approx(7 * unit, rel=1e-12, abs=0)
    assert 7 * unit * (1 - 1e-7) <= model.bound(formulation, whole=True) <= 7 * unit
