"""Prohibitive prices, limits that stand for none, and lengths that differ in their last digit."""

import attrs
import pytest

from colgen.problems import formwork
from colgen.problems.formwork import Instance, Panel, Wall
from tests.honesty.numbers import BIG_M
from tests.problems.formwork.sites import optimum, worked_example

METHODS = ("auto", "branch-and-price", "cover-mip", "compact-mip")


def proven(instance, method):
    result = formwork.solve(instance, formwork.Options(method=method))
    assert result.status == "optimal", result.reason
    return result.objective


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("big", BIG_M)
def test_a_prohibitive_price_is_as_good_as_no_panel(method, big):
    site = worked_example(100, 10)
    # The job has a day without walls, on which any panel is idle.
    site = attrs.evolve(site, duration=3)
    for dear in (Panel("dear", 210, big), Panel("dear", 210, 1, big)):
        assert proven(attrs.evolve(site, panels=[*site.panels, dear]), method) == optimum(site)


@pytest.mark.parametrize("method", METHODS)
def test_a_panel_that_must_never_be_idle_may_be_used_every_day(method):
    panels = [Panel("busy", 100, 3, 1e15, limit=2**44), Panel("other", 100, 5)]
    walls = [Wall("a", 1, 300, max_small=2**44), Wall("b", 2, 200)]
    assert proven(Instance(panels, walls, special_length=1e15), method) == 2 * 3 + 5


@pytest.mark.parametrize("method", METHODS)
def test_the_last_digit_of_a_length_counts(method):
    panels = [Panel("long", 50_000.0001, 1), Panel("short", 49_999.9998, 2), Panel("right", 50_000, 7)]
    assert proven(Instance(panels, [Wall("a", 1, 100_000)]), method) == 14
