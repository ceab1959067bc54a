"""The first trials of every family of the honesty campaign."""

import pytest

from tests.honesty import trials


@pytest.mark.parametrize("name", trials.families())
def test_no_false_bound_false_status_or_crash(name):
    count = round(2 * len(trials.STRAINS) * getattr(trials.family(name), "WEIGHT", 1))
    outcomes = [trials.trial(name, seed) for seed in range(count)]
    assert [outcome for outcome in outcomes if outcome.fault] == []
