"""Covers, files, the checker and the generator. Nothing here compiles."""

from pathlib import Path

import attrs
import numpy as np
import pytest

from colgen import InputError
from colgen.problems import formwork
from colgen.problems.formwork import Cover, Instance, Panel, Plan, Wall
from colgen.problems.formwork.rules import all_covers, cheapest_covers
from tests.problems.formwork.sites import covers_by_definition, random_parts, worked_example

EXAMPLES = Path(__file__).resolve().parents[3] / "examples" / "instances"
COVERS = [{240: 2}, {240: 1, 120: 1}, {240: 1, 120: 1, 60: 1}, {240: 1, 60: 1}, {120: 1, 90: 1}]


def test_the_worked_example_has_its_covers():
    lists = [all_covers(rules) for rules in worked_example(100, 1000).rules]
    assert [len(own) for own in lists] == [7, 7, 4, 4, 1]
    assert lists[-1].tolist() == [[0, 1, 1, 0]]


def test_enumeration_knapsack_and_refusal_agree_with_the_definition():
    rng, refused = np.random.default_rng(0), 0
    for _ in range(60):
        panels, walls, special = random_parts(rng)
        expected = covers_by_definition(panels, walls[0], special)
        if not len(expected):
            refused += 1
            with pytest.raises(InputError, match="wall W0 has no cover"):
                Instance(panels, walls[:1], special)
            continue
        (rules,) = Instance(panels, walls[:1], special).rules
        assert sorted(all_covers(rules).tolist()) == expected.tolist()
        for prices in rng.normal(size=(3, len(panels))):
            found, _ = cheapest_covers(rules, prices, 3)
            assert rules.allow(found).all()
            assert found[0] @ prices == pytest.approx((expected @ prices).min())
            least = rng.integers(3, size=len(panels)) // 2
            found, _ = cheapest_covers(rules, prices, least=least)
            allowed = expected[(expected >= least).all(axis=1)]
            assert (found @ prices).tolist() == pytest.approx(sorted(allowed @ prices)[:1])
    assert 5 < refused < 40


def test_a_wall_in_the_wrong_unit_is_refused_by_name():
    with pytest.raises(InputError, match="wall long is too long"):
        Instance([Panel("P", 1.2, 1)], [Wall("long", 1, 7200)])


def test_a_day_spelt_in_two_ways_is_one_day_or_is_refused():
    panels = [Panel("P", 1, 1)]
    assert Instance(panels, [Wall(*own, 1) for own in enumerate([1, "01", "1,00", "1e0"])]).days == (1,)
    with pytest.raises(InputError, match="the day MON of wall 2 is spelt Mon"):
        Instance(panels, [Wall(1, "Mon", 1), Wall(2, "MON", 1)])


def test_the_checker_prices_a_plan():
    verdict = formwork.check(worked_example(20, 10), Plan(Cover(*own) for own in enumerate(COVERS, 1)))
    assert verdict.feasible
    assert verdict.cost == (3 * 260 + 2 * 140 + 110 + 2 * 80) + (24 + 12 + 9 + 2 * 6)


@pytest.mark.parametrize(
    ("change", "panels", "fault"),
    [
        ({}, {240: 3}, "has room for 480"),
        ({}, {240: 1}, "at most 240"),
        ({}, {240: 1, 120: 1, 60: 2}, "2 small panels"),
        ({}, {120: 1, 90: 4}, "4 unstable"),
        ({"banned": [240]}, {240: 2}, "banned"),
        ({}, {240: 2, 7: 1}, "7, which is no panel"),
        ({}, {240: 3, 120: -2}, "cannot use -2"),
    ],
)
def test_the_checker_names_a_broken_rule(change, panels, fault):
    site = worked_example(20, 10)
    site = attrs.evolve(site, walls=[attrs.evolve(site.walls[0], **change)])
    (violation,) = formwork.check(site, Plan([Cover(1, panels)])).violations
    assert fault in violation


def test_the_checker_sees_limits_special_panels_and_wrong_figures():
    site = Instance(
        [Panel("A", 2, 5, limit=1), Panel("S", 1, 1, special=True)], [Wall(1, 1, 2), Wall(2, 1, 2)], 2
    )
    both = [Cover(1, {"A": 1}), Cover(2, {"S": 2})]
    assert formwork.check(site, Plan(both, {"A": 1, "S": 2}, 7, 0)).feasible
    for instance, plan, fault in [
        (site, Plan([both[0], Cover(2, {"A": 1})]), "the limit is 1"),
        (attrs.evolve(site, special_length=1), Plan(both), "leaves 2 to special"),
        (site, Plan(both[:1]), "Wall 2 has 0 covers"),
        (site, Plan(both, stock={"A": 1}), "states the stock"),
        (site, Plan(both, rent=6), "states a rent"),
    ]:
        assert fault in formwork.check(instance, plan).violations[0]


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_an_instance_reads_back(suffix, tmp_path):
    for instance in (formwork.read(EXAMPLES / "car_park"), formwork.generate(3, walls=6, costs="idle")):
        path = tmp_path / f"{instance.name}{suffix}"
        formwork.write(instance, path)
        assert formwork.read(path) == instance


def test_the_bundled_files_hold_one_site():
    assert formwork.read(EXAMPLES / "car_park.json") == formwork.read(EXAMPLES / "car_park")


def test_a_seed_gives_one_site_under_all_costs():
    first, second = (formwork.generate(2, walls=12, days=4, costs=costs) for costs in ("rent", "idle"))
    assert first.walls == second.walls != formwork.generate(3, walls=12, days=4).walls
    assert np.bincount(first.day_of).tolist() == [3] * 4
    assert (second.panels[0].rent, second.panels[0].idle_cost) == (500, 48)


def test_keys_and_choices_of_json_are_read_in_any_letter_case(tmp_path):
    content = (EXAMPLES / "car_park.json").read_text()
    shouted = content.replace('"stability": "stable"', '"Stability": " STABLE"')
    (tmp_path / "car_park.json").write_text(shouted)
    assert shouted != content
    assert formwork.read(tmp_path / "car_park.json") == formwork.read(EXAMPLES / "car_park")
    (tmp_path / "car_park.json").write_text(content.replace('"rent":', '"Rent": 1, "rent":'))
    with pytest.raises(InputError, match="'rent' is given twice"):
        formwork.read(tmp_path / "car_park.json")
