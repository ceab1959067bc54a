import itertools
import math

import attrs
import numpy as np
import pytest

import colgen
from colgen.problems import carp
from colgen.problems.carp.checker import served_ways
from colgen.problems.carp.data import as_trips, as_walk, tasks_of
from colgen.problems.carp.heuristics.local_search import descend
from colgen.problems.carp.heuristics.memetic import cross
from colgen.problems.carp.heuristics.merging import merge
from colgen.problems.carp.heuristics.split import score_of, split, trip_costs
from colgen.problems.carp.options import CONSTRUCTIONS
from colgen.problems.carp.solution import plan_of, trips_of
from tests.problems.carp.networks import PLAN, example, optimum, random_network, with_tight_range

GO_ON = np.zeros(1, np.int32)


def objective(instance, **options):
    return carp.solve(instance, carp.Options(**options)).objective


def test_t2_split():
    instance = example()
    tasks, tour = tasks_of(instance), np.concatenate(trips_of(instance, served_ways(instance, PLAN.routes)))
    assert [score_of(tasks, split(tasks, tour, form)) for form in ("plain", "sequential")] == [55, 73]
    prefixes = [score_of(tasks, split(tasks, np.arange(1, end + 1), "plain")) for end in range(1, 12)]
    assert prefixes == [8, 14, 16, 20, 30, 38, 48, 60, 74, 88, 105]
    plain, flips = (
        carp.solve(instance, carp.Options(method="split", split=form)) for form in ("plain", "flips")
    )
    assert sorted(len(route.tasks) for route in plain.solution.routes) == [3, 4, 4]
    assert (plain.objective, flips.objective, len(flips.solution.routes)) == (105, 85, 4)
    assert (flips.status, flips.bound) == ("feasible", None)


def test_flips_give_each_stretch_its_best_directions():
    for seed in range(8):
        tasks = tasks_of(with_tight_range(random_network(seed)) if seed % 2 else random_network(seed))
        costs, tour = trip_costs(tasks, np.arange(1, 7), True), range(1, 7)
        for first, extra in itertools.product(range(6), range(costs.shape[1])):
            ways = [{v, tasks.inverse[v]} for v in tour[first : first + extra + 1]]
            best = min(score_of(tasks, as_walk([trip])) for trip in itertools.product(*ways))
            assert costs[first, extra] == pytest.approx(
                best if best < tasks.penalty and first + extra < 6 else math.inf
            )


def test_t5_crossover():
    one = np.array([31, 21, 20, 17, 15, 7, 3, 12, 23, 19, 26])
    other = np.array([34, 9, 29, 20, 41, 26, 43, 25, 15, 39, 23])
    task = np.arange(45) % 22
    assert cross(task, one, other, 5, 7, False).tolist() == [9, 20, 41, 26, 43, 7, 3, 12, 15, 39, 23]
    assert cross(task, one, other, 2, 4, False).tolist() == [34, 9, 20, 17, 15, 29, 41, 26, 43, 25, 23]
    assert cross(task, one, other, 2, 4, True).tolist() == [29, 41, 20, 17, 15, 26, 43, 25, 23, 34, 9]


def test_t7_path_scanning():
    assert [objective(example(), method="path-scanning", rule=rule) for rule in range(1, 6)] == [
        57,
        63,
        71,
        65,
        63,
    ]
    assert objective(example(), method="path-scanning") == 57
    assert objective(example(), method="random-path-scanning") == 55


def reverse(tasks, stops):
    return tasks.inverse[stops[::-1]].tolist()


@pytest.mark.slow
def test_merging_leaves_no_saving_and_augment_serves_on_the_way():
    for seed in range(30):
        tasks = tasks_of(random_network(seed, tasks=9, extended=seed % 2 == 1))
        trips = as_trips(merge(tasks, seed % 3 == 0, GO_ON))
        assert sorted(tasks.task[np.concatenate(trips)]) == list(range(9))
        forms = [[t] if (tasks.inverse[t] == t).any() else [t, reverse(tasks, t)] for t in trips]
        for one, other in itertools.permutations(forms, 2):
            apart = score_of(tasks, as_walk([one[0], other[0]]))
            assert all(score_of(tasks, as_walk([a + b])) >= apart - 1e-9 for a in one for b in other)
    line = tasks_of(carp.Instance([carp.Street(node, node + 1, node, 1) for node in range(2)], 2, 0))
    assert [as_trips(merge(line, augment, GO_ON)) for augment in (True, False)] == [[[1, 2]], [[2], [1]]]


def neighbours(tasks, trips):
    """Each relocation of one or two tasks, exchange and 2-opt move."""
    for a, b in itertools.product(range(len(trips)), repeat=2):
        one, other = trips[a], trips[b]
        rest = [trip for index, trip in enumerate(trips) if index not in (a, b)]
        for i, size in itertools.product(range(len(one)), (1, 2)):
            moved, left = one[i : i + size], one[:i] + one[i + size :]
            into = left if a == b else other
            for j, part in itertools.product(range(len(into) + 1), (moved, reverse(tasks, moved))):
                yield [*rest, into[:j] + part + into[j:], *([] if a == b else [left])]
        for i, j in itertools.product(range(len(one)), range(len(other))):
            if a == b:
                yield [*rest, one[:i] + reverse(tasks, one[i:j]) + one[max(i, j) :]] if i < j else trips
                continue
            for x, y in itertools.product(*({v, tasks.inverse[v]} for v in (one[i], other[j]))):
                yield [*rest, [*one[:i], y, *one[i + 1 :]], [*other[:j], x, *other[j + 1 :]]]
            yield [*rest, one[: i + 1] + other[j + 1 :], other[: j + 1] + one[i + 1 :]]
            tail = reverse(tasks, one[i + 1 :]) if one[i + 1 :] else []
            yield [*rest, one[: i + 1] + reverse(tasks, other[: j + 1]), tail + other[j + 1 :]]


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["cost", "makespan", "total-overload", "max-overload"])
def test_local_search_ends_where_no_move_improves(goal):
    for seed in range(12):
        tasks = tasks_of(
            random_network(seed, tasks=8, objective=goal, vehicles=None if goal == "cost" else 3)
        )
        start = split(tasks, np.arange(1, 9), "sequential")
        walk = descend(tasks, start, GO_ON)
        assert sorted(tasks.task[walk[walk > 0]]) == list(range(8))
        best = min(score_of(tasks, as_walk(trips)) for trips in neighbours(tasks, as_trips(walk)))
        assert score_of(tasks, walk) <= min(best, score_of(tasks, start)) * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("method", [*CONSTRUCTIONS, "memetic", "ruin-recreate"])
def test_each_method_gives_a_checked_plan_and_an_honest_status(method):
    for seed in range(8):
        instance = with_tight_range(random_network(seed)) if seed % 2 else random_network(seed)
        result, best = (
            carp.solve(instance, carp.Options(method=method, restarts=1, scans=20)),
            optimum(instance),
        )
        assert carp.check(instance, result.solution) == colgen.Verdict((), result.objective)
        assert (result.bound or 0) - 1e-6 <= best <= result.objective + 1e-6
        assert method in CONSTRUCTIONS or result.objective == pytest.approx(best)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keywords", "best"),
    [({"objective": "makespan"}, 21), ({"objective": "max-overload", "vehicles": 2}, 6061)],
)
def test_t1_the_memetic_algorithm_for_other_objectives(keywords, best):
    assert objective(example(**keywords), method="memetic", restarts=1) == best


@pytest.mark.slow
def test_the_robust_memetic_algorithm_lowers_the_expected_cost():
    instance = example(objective="expected-cost")
    result = carp.solve(instance, carp.Options(method="memetic", restarts=0))
    assert (result.status, result.bound) == ("feasible", 55)
    assert result.objective == pytest.approx(carp.closed_form(instance, result.solution).mean_cost)
    assert result.objective < 61


def test_plans_state_paths_that_the_checker_follows():
    for seed in range(25):
        instance = random_network(seed)
        tasks = tasks_of(instance)
        walk = split(tasks, np.arange(1, 7))
        plan = plan_of(instance, as_trips(walk))
        bare = carp.Plan([carp.Route(route.tasks, route.streets) for route in plan.routes], plan.cost)
        assert carp.check(instance, plan).violations == ()
        assert plan.cost == pytest.approx(score_of(tasks, walk))
        assert carp.check(instance, attrs.evolve(bare, cost=None)).cost == pytest.approx(plan.cost)
