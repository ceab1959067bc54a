import numpy as np
import pytest

import colgen
from colgen.problems import carp, periodic_carp
from colgen.problems.periodic_carp import Options, Schedule
from colgen.problems.periodic_carp.heuristics.genetic import cross
from colgen.problems.periodic_carp.options import METHODS
from tests.problems.periodic_carp.weeks import example, optimum, random_week


def test_t6_elox():
    allowed = ["134 234", "13 24", "1 4", "1", "1 2", "234 124 123", "24 13", "2 4"]
    masks = np.zeros((8, 3), np.int64)
    for task, line in enumerate(allowed):
        masks[task, : len(line.split())] = [sum(1 << int(day) - 1 for day in days) for days in line.split()]

    def services(text):
        return np.array([(day, int(task)) for day, tasks in enumerate(text.split()) for task in tasks])

    child, _ = cross(
        np.arange(-1, 8), masks, services("1234 567 126 1678"), services("7654 8621 71 3612"), 4, 6
    )
    assert ["".join(map(str, child[child[:, 0] == day, 1])) for day in range(4)] == [
        "64",
        "567821",
        "61",
        "7312",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize(
    ("keywords", "vehicles", "cost"),
    [({}, 1, 58), ({"vehicles": 2, "objective": "excess"}, 2, 56), ({"capacity": 54}, 1, 74)],
)
def test_t9_optima(keywords, vehicles, cost, scaled):
    result = periodic_carp.solve(example(scaled_service=scaled, **keywords))
    assert (result.status, result.solution.vehicles, result.solution.cost) == (
        "optimal",
        vehicles,
        cost + 66 * scaled,
    )


@pytest.mark.slow
def test_proofs_agree_with_exhaustive_search():
    nodes = 0
    for seed in range(18):
        instance = random_week(seed)
        options, settings = Options(aggregated=seed % 2 == 0), colgen.Settings(heuristics=seed >= 14)
        result = periodic_carp.solve(instance, options, settings=settings)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(instance))), (
            result.reason
        )
        assert result.root_bound <= result.objective + 1e-6 and periodic_carp.check(instance, result.solution)
        nodes += result.statistics.nodes
    assert nodes > 18


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS[1:])
def test_each_method_is_honest(method):
    for seed in range(5):
        instance = random_week(seed)
        result, best = periodic_carp.solve(instance, Options(method=method, restarts=0)), optimum(instance)
        assert (result.bound or 0) <= best + 1e-6
        assert (result.bound is None) == method.endswith("insertion")
        if method != "aggregated":
            assert periodic_carp.check(instance, result.solution).violations == ()
            assert best - 1e-6 <= periodic_carp.check(instance, result.solution).cost == result.objective
        if method.startswith("genetic"):
            assert result.objective == pytest.approx(best)


@pytest.mark.slow
def test_only_the_exact_assignment_sees_that_loads_do_not_pack():
    base = carp.Instance([carp.Street(0, node, 1, 6) for node in (1, 2, 3)], 10, 0)
    instance = periodic_carp.Instance(base, {number: Schedule(2) for number in (1, 2, 3)}, days=2)
    weak, exact = (
        periodic_carp.solve(instance, Options(method=f"{m}-assignment")) for m in ("weak", "exact")
    )
    assert (weak.status, weak.bound // instance.vehicle_weight) == ("feasible", 2)
    assert (exact.status, exact.solution.vehicles) == ("optimal", 3)
    too_few = periodic_carp.Instance(
        carp.Instance(base.streets, 10, 0, vehicles=2), instance.schedules, days=2
    )
    assert periodic_carp.solve(too_few).status == "infeasible"


@pytest.mark.slow
def test_the_model_stands_alone_and_a_plan_is_drawn_by_day(tmp_path):
    result = colgen.solve(periodic_carp.build_model(example(), vehicles=2))
    assert (result.status, result.objective) == ("optimal", 56)
    assert len(periodic_carp.plot(example(), result.solution, tmp_path / "week.png").axes) == 5
    again = periodic_carp.solve(example(), Options(method="last-insertion"), initial_solution=result.solution)
    assert again.objective <= periodic_carp.check(example(), result.solution).cost


@pytest.mark.filterwarnings("error")
def test_rank1_cuts_find_their_premise_in_the_master():
    model = periodic_carp.build_model(random_week(1))
    cuts = [separator for separator in model.separators if separator.name == "Rank1Cuts"]
    for separator in cuts:
        separator.check(model)
    assert len(cuts) == len(model.subproblems)
