"""Dating, volumes and moves, on the worked examples and against the checker and the LP."""

import attrs
import numba
import numpy as np
import pytest

from colgen import PluginError
from colgen.core.budget import Budget
from colgen.problems.bulk_irp import Customer, Plan, Rest, best_volumes, check, generate, read
from colgen.problems.bulk_irp.bounds import unit_costs
from colgen.problems.bulk_irp.checker import deliveries, shift_costs
from colgen.problems.bulk_irp.heuristics import tables as t
from colgen.problems.bulk_irp.heuristics.dating import date_row, least_span
from colgen.problems.bulk_irp.heuristics.driver import ShiftSearch
from colgen.problems.bulk_irp.heuristics.strategies import Annealing, ThreePhases
from colgen.problems.bulk_irp.heuristics.volumes import need_and_room
from colgen.problems.bulk_irp.shift_master import recombine
from colgen.problems.bulk_irp.stocks import levels_of
from tests.problems.bulk_irp.small import random_instance, shift, thesis
from tests.problems.samples import BUNDLED

pytestmark = pytest.mark.slow


def given(instance, shifts, reach=0):
    """A search that has taken these shifts one by one, with the greedy volumes alone by default."""
    search = ShiftSearch(instance, np.random.default_rng(0), debug=True)
    search.control["reach"] = reach
    assert all(map(search.add, shifts))
    return search


@pytest.mark.parametrize(
    ("opens", "arrival", "rest", "end", "paid"),
    [
        (0, 520, (765, 1365), 1615, 1015),
        (600, 600, (840, 1440), 1695, 1095),
        (1500, 1500, (535, 1485), 1965, 1015),
    ],
)
def test_dating_rests_as_late_as_it_can_and_swallows_a_long_wait(opens, arrival, rest, end, paid):
    customer = Customer(id="C", service=30, capacity=9000, windows=((opens, 5000),))
    times = [[0, 60, 420], [60, 0, 400], [420, 400, 0]]
    instance = thesis([customer], times, limits={"time_cost": 1.0}, pre=15, post=15)
    plan = given(instance, [shift(0, 0, [("P", 0, 0), ("C", 0, 0)])]).current_plan()
    assert plan.shifts == (
        shift(0, 0, [("P", 75, 9000), ("C", arrival, 9000)], end=end, rests=[Rest(*rest)]),
    )
    assert shift_costs(instance, plan) == [880 + paid]


def test_need_and_room_of_the_thesis_tank():
    use = [0, 1, 0, 1, 1, 1, 2, 3, 2, 2, 0, 1, 1, 1, 2, 1, 3, 3, 2, 2, 1, 2, 3, 0, 0]
    customer = Customer(id="C", service=1, capacity=14, safety=2, initial=13, consumption=use)
    instance = thesis([customer], np.zeros((3, 3)), 25, 4, initial=99, limits={"max_span": 60})
    drops = {4: 2, 10: 5, 14: 8, 18: 12}
    shifts = [shift(own, 60 * step, [("C", 60 * step, drops[step])]) for own, step in enumerate(drops)]
    levels = [13, 12, 12, 11, 12, 11, 9, 6, 4, 2, 7, 6, 5, 4, 10, 9, 6, 3, 13, 11, 10, 8, 5, 5]
    assert levels_of(instance, Plan(shifts))[2, :24].tolist() == levels
    tables = given(instance, shifts).tables
    nodes = 4 * tables.stops["operation"][tables.rows[:4], 0] + t.TANK

    def needs_and_rooms(quantities):
        tables.arcs["flow"][nodes] = np.cumsum(quantities)
        return [need_and_room.py_func(tables.arcs, node) for node in nodes]

    assert needs_and_rooms([2, 5, 8, 12]) == [(0, 1), (-1, 1), (-1, 1), (-3, 1)]
    assert needs_and_rooms([2, 0, 8, 12])[1] == (4, 6)


def test_greedy_volumes_are_not_optimal_but_paths_and_the_lp_are():
    customers = [Customer(id=own, service=10, capacity=10) for own in "AZ"]
    instance = thesis(customers, 10 - 10 * np.eye(4), fleet=2, capacity=10, initial=10)
    shifts = [shift(0, 0, [("A", 0, 0), ("Z", 0, 0)]), shift(1, 300, [("A", 0, 0)])]
    greedy = given(instance, shifts).current_plan()
    assert deliveries(instance, greedy) == [10, 0]
    assert deliveries(instance, given(instance, shifts, reach=20).current_plan()) == [10, 10]
    assert deliveries(instance, best_volumes(instance, greedy)) == [10, 10]


def test_paths_of_full_reach_keep_the_volumes_as_large_as_the_lp_makes_them():
    compared = 0
    for seed in range(10):
        search = Annealing(instance := random_instance(seed, "challenge"), np.random.default_rng(seed))
        search.reach = 10**6
        list(search.improve(Budget(), 20_000))
        if check(instance, plan := search.current_plan()).feasible:
            shrunk = [
                attrs.evolve(own, operations=[attrs.evolve(stop, quantity=0) for stop in own.operations])
                for own in plan.shifts
            ]
            optimum = sum(deliveries(instance, best_volumes(instance, Plan(shrunk))))
            assert sum(deliveries(instance, plan)) == pytest.approx(optimum, rel=1e-9)
            compared += 1
    assert compared >= 5


@pytest.mark.parametrize("kind", [Annealing, ThreePhases])
@pytest.mark.parametrize(("rules", "annex"), [("thesis", False), ("thesis", True), ("challenge", False)])
def test_debug_mode_finds_no_difference_after_any_move(kind, rules, annex):
    accepted = 0
    for seed in range(2):
        instance = random_instance(seed, rules, annex=annex)
        search = kind(
            instance, np.random.default_rng(seed), unit_costs(instance) if seed else None, debug=True
        )
        search.build_greedily(Budget())
        list(search.improve(Budget(), 700))
        accepted += search.walk.counts[:, 2]
    assert np.count_nonzero(accepted) >= 8


def test_every_family_is_accepted_and_long_runs_stay_exact():
    accepted = 0
    for seed in range(12):
        instance = random_instance(seed, "thesis" if seed % 3 else "challenge", 8, annex=seed % 3 == 2)
        search = Annealing(instance, np.random.default_rng(seed))
        search.build_greedily(Budget())
        for _ in range(10):
            list(search.improve(Budget(), 5000))
            assert search.audit() is None
        accepted += search.walk.counts[:, 2]
    assert accepted.all()


def test_debug_mode_notices_a_wrong_total():
    search = Annealing(random_instance(0, "thesis"), np.random.default_rng(0), debug=True)
    search.tables.totals["delivered"] += 1
    with pytest.raises(PluginError, match="the total delivered is"):
        search.build_greedily(Budget())


def test_the_pool_master_takes_the_best_compatible_shifts():
    """The pool's cheapest shifts for A and for Z need the same driver at once."""
    customers = [
        Customer(id=own, service=10, capacity=100, safety=1, initial=50, consumption=1) for own in "AZ"
    ]
    instance = thesis(customers, 100 - 100 * np.eye(4), capacity=500, initial=500)

    def trip(start, site):
        return shift(0, start, [(site, start + 100, 20)], end=start + 210)

    pool = [trip(2800, "A"), trip(2800, "Z"), trip(1700, "Z")]
    plan = recombine(instance, Plan([trip(0, "A"), trip(900, "Z")]), pool, None, Budget())
    assert check(instance, plan).feasible
    assert [(own.start, own.operations[0].site) for own in plan.shifts] == [(1700, "Z"), (2800, "A")]
    assert deliveries(instance, plan) == [99, 81]


@numba.njit(_nrt=False)
def least_span_of_scratch(tables):
    return least_span(tables, t.SCRATCH)


@pytest.mark.parametrize("file", [None, "tanks_v2.xml"])
def test_no_dates_beat_the_least_span(file):
    instance = read(BUNDLED / file) if file else generate(1, customers=20, days=6)
    if not file:  # long enough for a rest or two
        instance = attrs.evolve(instance, drivers=[attrs.evolve(d, max_span=3000) for d in instance.drivers])
    search = Annealing(instance, np.random.default_rng(0))
    search.build_greedily(Budget())
    tables, rng, slacks, refused = search.tables, np.random.default_rng(0), [], 0
    for _ in range(2000):
        tables.shifts[t.SCRATCH] = tables.shifts[rng.choice(tables.rows[: search.control["shifts"]])]
        draft, count = tables.shifts[t.SCRATCH], rng.integers(1, 5 if file else 20)
        draft["length"] = count
        tables.stops["target"][t.SCRATCH, :count] = rng.integers(1, len(instance.places), count)
        sites = tables.targets["site"][tables.stops["target"][t.SCRATCH, :count]]
        resources = [draft[kind] for kind in ("driver", "tractor", "trailer")]
        is_allowed = tables.allowed[np.ix_(sites, resources)].all()
        least = least_span_of_scratch(tables)
        refused += is_allowed and least == t.NEVER
        if is_allowed and date_row(tables, t.SCRATCH):
            slacks.append((draft["end"] - draft["start"] - least, draft["rests"]))
    assert min(slacks)[0] == 0
    assert file or (refused and any(slack == 0 and rests for slack, rests in slacks))
