"""The first trials of every family of the honesty campaign."""

import pytest

from tests.honesty import sabotage, trials

# These need few kernels. The others each compile those of a problem.
QUICK = ("final_mip", "fleets", "identical_blocks", "knapsacks", "listed_columns", "unlimited", "vrptw")
FAMILIES = [
    pytest.param(name, marks=[] if name in QUICK else [pytest.mark.slow]) for name in trials.families()
]


@pytest.mark.parametrize("name", FAMILIES)
def test_no_false_bound_false_status_or_crash(name):
    count = round(2 * len(trials.STRAINS) * getattr(trials.family(name), "WEIGHT", 1))
    outcomes = [trials.trial(name, seed) for seed in range(count)]
    assert [outcome for outcome in outcomes if outcome.fault] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", sabotage.SABOTAGES)
def test_it_notices_when_a_safeguard_is_taken_out(name):
    caught = sabotage.first_fault(name)
    assert caught is not None
    assert trials.trial(caught.family, caught.seed).fault is None
