"""Each check passes a correct plug-in and catches every bug planted in it."""

import math
import pickle

import attrs
import numpy as np
import pytest

import colgen
from colgen.branching import FeatureBranching, RyanFosterBranching
from colgen.cuts import Rank1Cuts
from colgen.oracles import ColumnListOracle
from colgen.oracles.labelling import Graph, Resource
from colgen.testing import (
    Counterexample,
    OracleCase,
    check_branching_rule,
    check_oracle,
    check_resource,
    check_separator,
)
from tests.small_models import all_columns, partitioning


def caught(check, *arguments, **keywords):
    with pytest.raises(Counterexample) as failure:
        check(*arguments, **keywords)
    return failure.value


class Buggy(ColumnListOracle):
    def __init__(self, columns, misread=lambda request: {}, misreport=lambda result: {}):
        super().__init__(columns)
        self.misread, self.misreport = misread, misreport

    def price(self, request):
        result = super().price(attrs.evolve(request, **self.misread(request)))
        return attrs.evolve(result, **self.misreport(result))


def cases(**bug):
    lists = [all_columns(partitioning(size, size)) for size in (9, 5, 7)]
    return [OracleCase(Buggy(columns, **bug), columns, 9) for columns in lists]


@pytest.mark.parametrize(
    ("bug", "kinds"),
    [
        ({"misread": lambda r: {"prices": np.maximum(r.prices, 0)}}, "missed column, no proof"),
        ({"misread": lambda r: {"cost_weight": 1.0}}, "false bound"),
        ({"misread": lambda r: {"column_price": 0.0}}, "false bound, no proof"),
        ({"misread": lambda r: {"cuts": ()}}, "missed column, no proof"),
        ({"misread": lambda r: {"decisions": ()}}, "broken decision"),
        ({"misread": lambda r: {"prices": r.prices[:3]}}, "exception"),
        ({"misreport": lambda r: {"bound": r.bound + 0.001}}, "false bound"),
        ({"misreport": lambda r: {"bound": math.nan}}, "false bound"),
        ({"misreport": lambda r: {"bound": None}}, "no proof"),
        ({"misreport": lambda r: {"columns": r.columns[1:]}}, "missed column"),
        (
            {"misreport": lambda r: {"columns": [colgen.Column(0, c.features) for c in r.columns]}},
            "wrong column",
        ),
    ],
)
def test_oracle_bugs_are_caught(bug, kinds):
    assert caught(check_oracle, cases(**bug)).kind in kinds.split(", ")


def test_a_correct_oracle_passes_and_a_heuristic_one_only_if_it_says_so():
    assert check_oracle(cases()) == 120
    assert check_oracle(cases(misreport=lambda r: {"bound": None, "columns": r.columns[1:]}), exact=False)


def test_a_bound_after_the_deadline_must_hold():
    class Hasty(ColumnListOracle):
        def price(self, request):
            return colgen.PricingResult(bound=0.0) if request.budget.expired else super().price(request)

    columns = all_columns(partitioning(0, 5))
    assert "expired" in str(caught(check_oracle, [OracleCase(Hasty(columns), columns, 5)], trials=200))


def test_the_report_is_the_smallest_case_and_a_simple_request():
    forgetful = [
        OracleCase(ColumnListOracle(c for c in case.columns if c.sequence.tolist() != [2]), case.columns, 9)
        for case in cases()
    ]
    fault = caught(check_oracle, forgetful, trials=200)
    request = fault.evidence["request"]
    assert fault.evidence["case"] is forgetful[1]
    assert fault.evidence["best"].sequence.tolist() == [2]
    assert np.count_nonzero(request.prices) + len(request.cuts) + len(request.decisions) <= 4
    assert "sequence=[2]" in str(fault)
    assert str(pickle.loads(pickle.dumps(Counterexample("kind", "text", size=1)))) == "kind: text"


class Rounder(colgen.Separator):
    """No set has more than four items, so there are at least `size / most` of them."""

    def __init__(self, most):
        self.most = most

    def separate(self, solution):
        sets = solution.model.subproblems[0]
        if solution.count() < math.ceil(sets.num_features / self.most) - 1e-6:
            yield sets.count >= math.ceil(sets.num_features / self.most)


def test_separator_bugs_are_caught():
    model = partitioning(0, 10)
    columns = all_columns(model)
    assert check_separator(Rounder(4), model, columns) == 1
    fault = caught(check_separator, Rounder(3), model, columns)
    assert (fault.kind, len(fault.evidence["solution"].columns)) == ("invalid cut", 3)

    class TooTight(colgen.Rank1Cut):
        upper = 0.0

    class Tightening(Rank1Cuts):
        def separate(self, solution):
            return [TooTight(c.elements, c.numerators, c.denominator) for c in super().separate(solution)]

    class Undeclared(Rank1Cuts):
        needs = ()

    class Idle(colgen.Separator):
        def separate(self, solution):
            yield model.subproblems[0].count >= 1

    assert caught(check_separator, Tightening(10, max_rows=3), model, columns).kind == "invalid cut"
    assert caught(check_separator, Undeclared(10, max_rows=3), model, columns).kind == "undeclared cut"
    assert caught(check_separator, Idle(), model, columns).kind == "cut not violated"


def test_a_cut_may_remove_what_the_checker_refuses():
    model = partitioning(0, 10, checker=lambda solution: solution if len(solution.columns) > 3 else None)
    assert check_separator(Rounder(3), model, all_columns(model)) == 1


def test_branching_bugs_are_caught():
    class Counting(colgen.BranchingRule):
        def __init__(self, down, up):
            self.down, self.up = down, up

        def candidates(self, solution):
            count, value = solution.model.subproblems[0].count, solution.count()
            if abs(value - round(value)) > 1e-5:
                yield colgen.Candidate([[count <= value // 1 + self.down], [count >= value // 1 + self.up]])

    class Unchecked(RyanFosterBranching):
        def check(self, model):
            pass

    model = partitioning(0, 10)
    columns = all_columns(model)
    assert check_branching_rule(Counting(0, 1), model, columns)
    assert caught(check_branching_rule, Counting(0, 2), model, columns).kind == "lost solution"
    assert caught(check_branching_rule, Counting(1, 1), model, columns).kind == "no progress"
    assert (
        caught(check_branching_rule, FeatureBranching(), model, columns, complete=True).kind
        == "incomplete rule"
    )
    model.rows = [colgen.Row(row.expression, 1) for row in model.rows]
    assert caught(check_branching_rule, Unchecked(), model, columns).kind == "lost solution"


def complete_graph(size=5, **fields):
    tails, heads = np.nonzero(~np.eye(size, dtype=bool))
    return Graph(tails, heads, 1.0, source=0, sink=0, consumption=1.0, latest=size, **fields)


(
    NONE,
    LOOSE_DOMINANCE,
    BACKWARD_DOMINANCE,
    LOOSE_JOIN,
    STRICT_JOIN,
    STRICT_BACKWARD,
    CHARGE,
    LEAST_LOAD,
    FEE,
) = range(9)


def load(state, step, data):
    state[0] += data.demand[step.vertex]
    state[1] = step.backward
    if data.bug == CHARGE and state[0] > 3:
        return 1.0
    return 0.0 if state[0] <= 6 - 2 * (data.bug == STRICT_BACKWARD and step.backward) else math.inf


def lighter(first, second, data):
    return first[0] <= second[0] + (
        data.bug == LOOSE_DOMINANCE or (data.bug == BACKWARD_DOMINANCE and first[1] > 0)
    )


def fits(forward, backward, step, data):
    return forward[0] + backward[0] <= 6 + (data.bug == LOOSE_JOIN) - (data.bug == STRICT_JOIN)


def close(state, step, data):
    if data.bug == LEAST_LOAD and state[0] < 3:
        return math.inf
    return -state[0] if data.bug == FEE else 0.0


def loads(bug, **promises):
    data = {"demand": [0, 1, 2, 3, 4], "bug": bug}
    return Resource(load, lighter, fits, close=close, data=data, width=2, **promises)


def test_a_correct_resource_passes_and_is_really_exercised():
    assert min(check_resource(loads(NONE, leading=True, costless=True), complete_graph())) > 0
    assert min(check_resource(loads(NONE), complete_graph(), elementary=False)) > 0


@pytest.mark.parametrize(
    ("bug", "promises", "kind"),
    [
        (LOOSE_DOMINANCE, {}, "false dominance"),
        (BACKWARD_DOMINANCE, {}, "false dominance"),
        (LEAST_LOAD, {}, "false dominance"),
        (FEE, {}, "false dominance"),
        (LOOSE_JOIN, {}, "false join"),
        (STRICT_JOIN, {}, "false join"),
        (CHARGE, {}, "false join"),
        (STRICT_BACKWARD, {}, "directions differ"),
        (LOOSE_DOMINANCE, {"leading": True}, "not leading"),
        (CHARGE, {"costless": True}, "not costless"),
    ],
)
def test_resource_bugs_are_caught(bug, promises, kind):
    assert caught(check_resource, loads(bug, **promises), complete_graph()).kind == kind


def two_holds(state, step, data):
    state[step.choice] += data.demand[step.vertex]
    return state[step.choice] <= 5


def emptier(first, second, data):
    if data.by_total:
        return first[0] + first[1] <= second[0] + second[1]
    return max(first[0], first[1]) <= max(second[0], second[1]) and min(first[0], first[1]) <= min(
        second[0], second[1]
    )


def test_a_dominating_label_may_answer_with_other_choices():
    def holds(by_total):
        return Resource(
            two_holds, emptier, data={"demand": [0, 1, 2, 3, 4], "by_total": by_total}, width=2, choices=2
        )

    assert check_resource(holds(False), complete_graph()).dominations
    assert caught(check_resource, holds(True), complete_graph()).kind == "false dominance"


def test_a_graph_that_is_too_large_is_refused():
    with pytest.raises(ValueError, match="smaller"):
        check_resource(loads(NONE), complete_graph(), max_labels=5)
