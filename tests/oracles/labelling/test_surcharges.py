"""The checks of a handicap and of the promise `surcharging`. The tdvrp's tests run both in the kernel."""

import numpy as np
import pytest

from colgen import testing
from colgen.oracles.labelling import Graph, Resource

pytestmark = pytest.mark.slow

GRAPH = Graph(*np.nonzero(~np.eye(4, dtype=bool)), costs=1, source=0, sink=0)


# A gate opens at time 5, and waiting for it is charged: whoever comes sooner pays more.
def wait_at_the_gate(state, step, data):
    waiting = max(5 - state[0], 0.0) if step.vertex == 3 else 0.0
    state[0] += waiting + 1 + step.origin
    return waiting - data.rebate


def is_sooner(first, second, data):
    return first[0] <= second[0]


def head_start(first, second, data):
    return data.share * (second[0] - first[0])


def gate(share=1.0, rebate=0.0):
    data = {"share": share, "rebate": rebate}
    return Resource(wait_at_the_gate, is_sooner, handicap=head_start, data=data, surcharging=True)


def test_a_head_start_is_a_sufficient_handicap():
    assert testing.check_resource(gate(), GRAPH).dominations


@pytest.mark.parametrize(
    ("changes", "kind"), [({"share": 0.5}, "false dominance"), ({"rebate": 0.5}, "not surcharging")]
)
def test_a_smaller_handicap_or_a_rebate_is_found(changes, kind):
    with pytest.raises(testing.Counterexample) as caught:
        testing.check_resource(gate(**changes), GRAPH)
    assert caught.value.kind == kind
