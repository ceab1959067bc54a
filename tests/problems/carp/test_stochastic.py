import numpy as np
import pytest

from colgen import InputError
from colgen.problems import carp
from tests.problems.carp.networks import PLAN, example


def test_t3_recourse():
    real = [8.7, 3.0, 5.3, 8.4, 4.0, 5.3, 1.1, 9.6, 9.3, 5.8, 7.7]
    means = [street.demand for street in example().streets]
    costs, trips = carp.recourse(example(), PLAN, [real, means])
    assert (costs.tolist(), trips.tolist()) == ([67, 55], [4, 3])
    with pytest.raises(InputError, match="each of the 11 streets"):
        carp.recourse(example(), PLAN, real[1:])


def test_t4_closed_form_and_simulation():
    closed = carp.closed_form(example(), PLAN)
    assert np.round([closed.mean_cost, closed.cost_deviation, closed.extra_trip], 3).tolist() == [
        61.036,
        6.018,
        0.626,
    ]
    assert closed.trips_excess == pytest.approx(0.75296, abs=1e-5)
    assert carp.check(example(objective="expected-cost"), PLAN).cost == pytest.approx(closed.mean_cost)
    for decimals, cost, extra in ((None, 61.06, 0.628), (1, 60.84, 0.609)):
        found = carp.simulate(example(), PLAN, 100_000, decimals=decimals)
        assert found.mean_cost == pytest.approx(cost, abs=0.08)
        assert found.extra_trip == pytest.approx(extra, abs=0.007)
    assert carp.simulate(example(deviation=0), PLAN).relative_cost_excess == 0


@pytest.mark.slow
def test_relaxed_planning_costs_more_and_fails_less():
    comparison = carp.compare_planning(example())
    assert (comparison.tight.planned_cost, comparison.relaxed.planned_cost) == (55, 63)
    assert comparison.changes["planned_cost"] == pytest.approx(8 / 55)
    assert comparison.changes["extra_trip"] < -0.8
