"""Combinations and demands, the checker, and files."""

import attrs
import numpy as np
import pytest

from colgen import InputError
from colgen.problems import carp, periodic_carp
from colgen.problems.periodic_carp import Instance, Plan, Route, Schedule
from colgen.problems.periodic_carp.formats.arc_list import weekly
from tests.problems.periodic_carp.weeks import example, random_week

LANE = carp.Instance([carp.Street(1, 2, 3, 2, name="Lane")], 100, 1)


def options_of(instance, task=0):
    """By combination, the demand of each visit."""
    table = instance.table
    lines = zip(table.serves[task, : table.counts[task]], table.demand[task], strict=False)
    return {
        "".join(map(str, np.flatnonzero(serves) + 1)): demand[serves].tolist() for serves, demand in lines
    }


def test_the_thesis_combinations():
    found = [" ".join(options_of(Instance(LANE, {1: weekly(frequency)}))) for frequency in range(1, 6)]
    assert found[:3] == ["1 2 3 4 5", "13 14 15 24 25 35", "124 125 134 135 145 235 245"]
    assert found[3:] == ["1234 1235 1245 1345 2345", "12345"]


def test_t9_and_the_three_classes_of_demand():
    assert options_of(example(), task=3)["125"] == [27, 9, 27]
    assert options_of(Instance(LANE, {1: Schedule(2, min_spacing=2)}, days=4)) == {"13": [2, 2], "24": [2, 2]}
    linear = Instance(
        LANE, {1: Schedule(1, max_spacing=3, stock=5)}, days=4, demands="linear", profile=[1, 2, 3, 4]
    )
    assert options_of(linear) == {"2": [11], "3": [17]}
    own = Schedule(combinations=[(3, 1)], production=[1, 10, 20, 40])
    assert options_of(Instance(LANE, {1: own}, days=4, demands="cyclic")) == {"13": [41, 30]}


@pytest.mark.parametrize(
    ("schedule", "keywords", "message"),
    [
        (Schedule(6), {}, r"Lane \(1-2\) cannot be served: 0 combinations"),
        (Schedule(combinations=[(6,)]), {}, "no working day"),
        (Schedule(1), {"days": 60, "demands": "cyclic"}, "more than a vehicle can do"),
        (Schedule(1, stock=1), {}, "stock needs linear"),
        (Schedule(1), {"objective": "excess"}, "needs a number of vehicles"),
        (Schedule(1), {"working_days": [8]}, "fit the horizon"),
    ],
)
def test_what_cannot_be_is_refused(schedule, keywords, message):
    with pytest.raises(InputError, match=message):
        Instance(LANE, {1: schedule}, **keywords)


@pytest.mark.parametrize(
    ("days", "message"),
    [
        ((1, 4), None),
        ((1,), "needs 2 different ones"),
        ((3, 3), "needs 2 different ones"),
        ((1, 2), "spacing of 1"),
        ((1, 6), "no working day"),
        ((2, 5), "none of its combinations"),
        ((1, 3), "loads 10"),
    ],
)
def test_the_checker_names_each_broken_rule(days, message):
    schedule = Schedule(min_spacing=2, combinations=[(1, 2), (1, 3), (1, 4)])
    instance = Instance(attrs.evolve(LANE, capacity=9), {1: schedule}, demands="cyclic", scaled_service=True)
    verdict = periodic_carp.check(instance, Plan([Route([(1, 2)], day=day) for day in days]))
    if message is None:
        assert (verdict.violations, verdict.objectives) == ((), {"vehicles": 1, "total cost": 27})
        assert verdict.cost == instance.vehicle_weight + 27
    else:
        assert message in " ".join(verdict.violations)


ARCS = """Name= lane
nbarcs=5
capacity=30
Depot=1
!List of internal arcs:
 arc=1, From=1, to=1, Qty=-1, Trav=0, Col= 0, inv=1,succ=1,2; freq= 5, minspac= 1, maxspac= 1
 arc=2, From=1, to=2, Qty=2, Trav=4, Col= 4, inv=3,succ=4; freq= 2, minspac= 2, maxspac= 2
 arc=3, From=2, to=1, Qty=2, Trav=4, Col= 4, inv=2,succ=1,2; freq= 2, minspac= 1, maxspac= 2
 arc=4, From=2, to=3, Qty=1, Trav=1, Col= 2, inv=5,succ=5; freq= 1, minspac= 1, maxspac= 2
 arc=5, From=3, to=2, Qty=1, Trav=1, Col= 2, inv=4,succ=3,4; freq= 1, minspac= 1, maxspac= 2
"""


def test_a_public_file_says_that_its_patterns_are_assumed(tmp_path, caplog):
    (tmp_path / "lane").write_text(ARCS)
    instance = periodic_carp.read(tmp_path / "lane")
    assert instance.frequencies.tolist() == [2, 1] and options_of(instance)["14"] == [8, 6]
    assert [(turn.start, turn.via, turn.end, turn.forbidden) for turn in instance.base.turns] == [
        (1, 2, 1, True)
    ]
    assert (
        "no day patterns" in caplog.text
        and "no day patterns" in periodic_carp.PROBLEM.describe(instance)["note"]
    )
    (tmp_path / "lane").write_text(ARCS.replace("succ=5; freq= 1", "succ=5;"))
    with pytest.raises(InputError, match="line 9: the arc has no `freq=`"):
        periodic_carp.read(tmp_path / "lane")


def test_what_is_written_reads_back(tmp_path):
    listed = Instance(LANE, {1: Schedule(combinations=[(1, 3), (2, 4)])}, days=4, demands="linear")
    cases = [
        (periodic_carp.generate(1), "csv"),
        (listed, "csv"),
        *((random_week(seed), "json") for seed in range(4)),
    ]
    for instance, suffix in cases:
        periodic_carp.write(instance, tmp_path / f"week.{suffix}")
        copy = periodic_carp.read(tmp_path / f"week.{suffix}")
        assert all(map(np.array_equal, copy.table, instance.table)) and copy.objective == instance.objective
    with pytest.raises(InputError, match="cannot hold"):
        periodic_carp.write(example(scaled_service=True), tmp_path / "week.csv")
