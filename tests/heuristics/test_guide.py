"""The partial solution, the rules that act on it, and a problem's hooks."""

import collections

import attrs
import numpy as np
import pytest

import colgen
from colgen.heuristics import (
    Diving,
    Greedy,
    Guide,
    PartialSolution,
    Placement,
    RemoveAndRebuild,
    RestrictedMaster,
    Selection,
)
from colgen.heuristics.fixing import fix_step
from colgen.oracles import ColumnListOracle, KnapsackOracle
from tests.small_models import assignment, cutting_stock, partitioning

ROOT = colgen.Settings(node_limit=1)


def with_partial(model, action, guide=None):
    """What `action` gives for an empty partial solution, before the first LP."""
    outcome = []

    class Probe(colgen.Heuristic):
        moments = ("start",)

        def run(self, context):
            outcome.append(action(PartialSolution(context, guide or Guide())))

    model.heuristics = [Probe()]
    colgen.solve(model, settings=ROOT)
    return outcome[0]


def listed_model(columns, demand=3):
    model = colgen.Model()
    items = model.add_subproblem(ColumnListOracle(columns), 4)
    for item in range(4):
        model.add_row(items.features[item] == demand)
    return model


def triangle():
    model = colgen.Model(integral_objective=True)
    items = model.add_subproblem(KnapsackOracle([4] * 3, 9, 1, costs=[1, 2, 3], fixed_cost=10), 3)
    for item in range(3):
        model.add_row(items.features[item] == 1)
    return model


@pytest.mark.parametrize("build", [partitioning, cutting_stock, lambda seed: assignment(seed, opening=True)])
def test_undoing_restores_the_residual_and_priced_columns_are_proper(build):
    def action(partial):
        sides, lp = partial.residual.sides(), partial.solve(None)
        assert partial.take(lp.columns[0]) == 1
        assert not np.array_equal(partial.residual.sides(), sides)
        for variable in partial.model.variables:
            partial.bound_variable(variable, 1, 1)
        priced = partial.residual.price(np.full(len(sides[0]), 50.0))
        assert priced
        assert (partial.residual.coefficients(priced) <= partial.residual.sides()[1] + 1e-9)[:, -3:].all()
        assert partial.proper(priced).all()
        partial.undo_to(0)
        assert np.array_equal(partial.residual.sides(), sides)
        return lp.objective, partial.solve(None).objective

    before, after = with_partial(build(0), action)
    assert after == pytest.approx(before)


SINGLES = [colgen.Column(1, {item: 1}) for item in range(4)]


@pytest.mark.parametrize(
    ("rule", "copies"),
    [
        ("one", [1, 0, 0, 0]),
        ("integer_parts", [2, 0, 0, 0]),
        ("round_up", [3, 1, 1, 1]),
        ("threshold", [2, 1, 1, 0]),
        ("nearly_whole", [2, 1, 1, 0]),
    ],
)
def test_each_rule_fixes_what_it_says(rule, copies):
    def action(partial):
        lp = colgen.FractionalSolution(partial.model, SINGLES, [2.2, 0.9, 0.65, 0.3])
        fix_step(partial, lp, rule, Selection(), 0.6, ())
        taken = dict(partial.solution().columns)
        return [taken.get(column, 0) for column in SINGLES]

    assert with_partial(listed_model(SINGLES), action) == copies


@pytest.mark.parametrize("rule", ["variables", "pairs", "features"])
def test_rules_on_other_variables_move_the_lp_without_taking_a_column(rule):
    def build(seed):
        return assignment(seed, opening=True)

    def action(partial):
        lp = partial.solve(None)
        lead = fix_step(partial, lp, rule, Selection(), 0.3, ())
        if isinstance(lead, colgen.Column):
            return False
        assert not partial.residual.fixed
        after = partial.solve(None)
        return after is None or after.objective > lp.objective + 1e-6

    assert any(with_partial(build(seed), action) for seed in range(10))


@pytest.mark.parametrize(
    ("selection", "first"),
    [
        (Selection("largest_value"), 3),
        (Selection("cost"), 0),
        (Selection("cost_per_coverage"), 1),
        (Selection("cost_per_coverage_per_resource"), 2),
        (Selection("cost", value_weighted=True), 3),
        (Selection("cost", min_value=0.25), 2),
    ],
)
def test_each_criterion_prefers_its_column(selection, first):
    columns = [colgen.Column(cost, line) for cost, line in enumerate(([1], [1, 1, 1], [1, 1], [0, 1]), 2)]
    columns[1:3] = colgen.Column(4.5, [1, 1, 1]), colgen.Column(4, [1, 1])

    class Durations(Guide):
        def resource_use(self, column):
            return 0.1 if column == columns[2] else 1.0

    def action(partial):
        lp = colgen.FractionalSolution(partial.model, columns, [0.1, 0.2, 0.3, 0.9])
        return selection.options(partial, lp)[0].column

    assert with_partial(listed_model(SINGLES), action, Durations()) == columns[first]


def test_random_draws_follow_the_values_and_skip_tiny_ones():
    def action(partial):
        lp = colgen.FractionalSolution(partial.model, SINGLES, [0.6, 0.2, 0.2, 0.05])
        return collections.Counter(Selection("random").options(partial, lp)[0].column for _ in range(400))

    drawn = with_partial(listed_model(SINGLES), action)
    assert [drawn[column] / 400 for column in SINGLES] == pytest.approx([0.6, 0.2, 0.2, 0], abs=0.07)
    assert SINGLES[3] not in drawn


def test_probing_picks_the_column_that_harms_the_lp_least():
    pairs = [colgen.Column(2, {item: 1, (item + 1) % 3: 1}) for item in range(3)]
    alone = [colgen.Column(cost, {item: 1}) for item, cost in enumerate([9, 3, 7, 1])]
    model = listed_model(pairs + alone, demand=1)
    model.add_columns(pairs + alone)
    chosen = with_partial(model, lambda p: Selection("probing").options(p, p.solve(None), [alone[3]])[0])
    assert chosen.column == pairs[2]


class Recorder(Guide):
    """Follows the partial solution, and notes the first column of each dive."""

    def start(self, context):
        self.stack, self.firsts = [], []

    def fix(self, column, placement):
        self.firsts += [] if self.stack else [column]
        self.stack.append(column)

    def unfix(self, column, placement):
        assert self.stack.pop() == column

    def realise(self, solution, partial):
        assert self.stack == [column for column, _ in partial.placed]
        return None


def test_passes_start_differently_and_the_guide_stays_in_step():
    model, guide = triangle(), Recorder()
    model.add_heuristic(Diving(fixing="one", passes=3, retries=0, guide=guide, moments=("root",)))
    assert colgen.solve(model, settings=ROOT).objective is None
    assert (len(guide.firsts), len(set(guide.firsts)), guide.stack) == (3, 3, [])


def test_a_cap_on_fixings_ends_the_dive():
    model, guide = triangle(), Recorder()
    model.add_heuristic(Diving(fixing="one", passes=3, max_fixings=1, guide=guide, moments=("root",)))
    colgen.solve(model, settings=ROOT)
    assert len(guide.firsts) == 1


class Days(Guide):
    """The master only knows that two days hold 10 in all. Each holds 5, and the second costs 1 a column."""

    def start(self, context):
        self.loads = [0, 0]

    def placements(self, column, partial):
        return [Placement(day, day) for day in (1, 0) if self.loads[day] + column.features[4] <= 5]

    def fix(self, column, placement):
        self.loads[placement.label] += column.features[4]

    def unfix(self, column, placement):
        self.loads[placement.label] -= column.features[4]

    def realise(self, solution, partial):
        if len(partial.placed) < sum(count for _, count in solution.columns):
            return None
        objective = sum(column.cost + placement.extra_cost for column, placement in partial.placed)
        return attrs.evolve(solution, objective=objective, payload=list(partial.placed))


@pytest.mark.parametrize("make", [Diving, lambda guide: RemoveAndRebuild(guide=guide, restarts=1)])
def test_placements_turn_an_aggregate_master_into_true_solutions(make):
    """The LP is integral, but its three columns of load 3 do not fit two days."""
    columns = [colgen.Column(1, {0: 1, 4: 3}), colgen.Column(4, {0: 1, 4: 2})]
    model = colgen.Model(relaxation=True)
    jobs = model.add_subproblem(ColumnListOracle(columns), 5)
    model.add_row(jobs.features[0] == 3)
    model.add_row(jobs.features[4] <= 10)
    model.add_heuristic(make(guide=Days()))
    result = colgen.solve(model)
    assert (result.status, result.bound, result.objective) == ("feasible", 3, 7)
    assert [(column.cost, placement.label) for column, placement in result.solution] == [
        (1, 0),
        (1, 1),
        (4, 0),
    ]


def test_each_other_hook_is_obeyed():
    def column(*items):
        return colgen.Column(10 + sum(items) + len(items), dict.fromkeys(items, 1))

    def found(heuristic):
        model = triangle()
        model.add_heuristic(heuristic)
        return {entry for entry, _ in colgen.solve(model, settings=ROOT).columns}

    class Score(Guide):
        def __init__(self, favourite):
            self.favourite = favourite

        def score(self, candidate, placement, value, partial):
            return candidate == self.favourite

    for pair in (column(0, 1), column(1, 2)):
        assert pair in found(Diving(guide=Score(pair)))

    singles = {column(item) for item in range(3)}

    class Complete(Guide):
        def complete(self, partial):
            return colgen.Solution(singles)

    class Price(Guide):
        def price(self, duals, cost_weight, partial):
            return list(singles)

    class RepairColumn(Guide):
        def repair_column(self, offered, partial):
            return column(*offered.features.indices[:1].tolist())

    class Estimate(Guide):
        def dual_estimate(self, context):
            return np.array([0.0, 50.0, 50.0])

    assert found(Diving(completion_depth=0, guide=Complete())) == singles
    assert found(Greedy(guide=Price())) == singles
    assert found(Greedy(guide=RepairColumn())) == singles
    assert found(Greedy(prices="estimate", guide=Estimate())) == {column(1, 2), column(0)}

    class Repair(Guide):
        def repair(self, solution, context):
            return [column(1)]

    assert found(RestrictedMaster(columns="support", covering=True, guide=Repair())) == {
        column(0, 2),
        column(1),
    }

    class Destroy(Guide):
        def destroy(self, solution, history, size, partial):
            return [column(0), column(2)]

    model = triangle()
    model.add_heuristic(RemoveAndRebuild(guide=Destroy()))
    result = colgen.solve(model, settings=ROOT, initial_solution=colgen.Solution(singles))
    assert {entry for entry, _ in result.columns} == {column(0, 2), column(1)}


def test_a_dive_prices_through_the_guide():
    calls = []

    class Counting(Guide):
        def price(self, duals, cost_weight, partial):
            calls.append(partial.depth)
            return super().price(duals, cost_weight, partial)

    model = triangle()
    model.add_heuristic(Diving(guide=Counting()))
    assert colgen.solve(model, settings=ROOT).objective == 26
    assert max(calls) > 0
