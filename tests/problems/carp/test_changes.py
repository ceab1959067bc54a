"""`oracle=` and `extend=` on `solve`, against exhaustive search."""

import math

import numpy as np
import pytest

import colgen
from colgen.problems import carp
from tests.problems.carp.networks import all_trips, example, partitions, random_network, with_tight_range


def variant(kind, factor, fee):
    """Consecutive tasks of a trip differ by more than one in number. Costs are scaled; a trip pays a fee."""

    class Variant(kind):
        def build_graph(self, reversible):
            graph = super().build_graph(reversible)
            first, second = graph.elements[graph.tails], graph.elements[graph.heads]
            is_inner = (first >= 0) & (second >= 0)
            costs = factor * graph.costs + fee / 2 * ~is_inner
            return graph.changed(costs=costs, keep=~is_inner | (abs(first - second) > 1))

    return Variant


def variant_cost(instance, ways, cost, factor, fee):
    tasks = instance.network.task_streets.searchsorted([index for index, _ in ways])
    return factor * cost + fee if (abs(np.diff(tasks)) > 1).all() else math.inf


def optimum(instance, factor, fee, least_trips=0):
    best = {}
    for ways, cost, _ in all_trips(instance):
        cost += sum(instance.streets[index].serving(reverse) for index, reverse in ways)
        if cost <= (instance.max_cost or math.inf) + 1e-9:
            key = frozenset(index for index, _ in ways)
            best[key] = min(variant_cost(instance, ways, cost, factor, fee), best.get(key, math.inf))
    plans = partitions(set(instance.network.task_streets.tolist()), best)
    return min(sum(map(best.get, plan)) for plan in plans if len(plan) >= least_trips)


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "fee"), [(1, 0), (0.3, 0), (3, 7.5), (1, -30), (1e6, 1)])
@pytest.mark.parametrize("seed", range(6))
def test_a_subclass_with_fewer_steps_and_other_costs_is_solved_exactly(seed, factor, fee):
    instance = random_network(seed, 5, extended=seed % 2 == 1)
    instance = with_tight_range(instance) if seed % 3 == 2 else instance
    least = 4 * (seed in (1, 4))
    result = carp.solve(
        instance,
        oracle=variant(carp.TripLabelling, factor, fee),
        extend=lambda model: model.add_row(model.subproblems[0].count >= least),
    )
    assert result.status == "optimal"
    assert result.objective == pytest.approx(optimum(instance, factor, fee, least), rel=1e-9)
    assert result.solution.cost == pytest.approx(result.objective)
    assert sum(column.cost for column, _ in result.columns) == pytest.approx(result.objective)
    assert carp.check(instance, result.solution).feasible


@pytest.mark.slow
def test_a_plan_from_a_search_has_columns():
    result = carp.solve(example(), carp.Options(method="ulusoy"))
    assert sum(column.cost for column, _ in result.columns) == result.objective


@pytest.mark.parametrize(
    ("method", "objective"),
    [("aggregated", "cost"), ("cutting-plane", "cost"), ("auto", "makespan"), ("memetic", "max-overload")],
)
def test_what_has_no_master_refuses_changes(method, objective):
    with pytest.raises(colgen.InputError, match="cannot honour"):
        carp.solve(example(objective=objective), carp.Options(method=method), extend=print)
