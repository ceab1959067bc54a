"""Instances and plans in files, the generator, the plot, and the command line."""

import json
import re
from collections import Counter

import attrs
import numpy as np
import pytest

import colgen
from colgen.cli import main
from colgen.problems import irp
from colgen.problems.irp.plotting import stock_curve
from tests.problems.irp.exhaustive import toy

TABLE = "id,x,y,fill_rate,size,capacity,alpha\ngarage,0,0,,,12,0.5\nMill,1,5,4,9,,\n7,3,7,0.1,0.3,,\n"


def assert_same(first, second):
    for field in attrs.fields(irp.Instance):
        if field.name != "name":
            assert np.array_equal(getattr(first, field.name), getattr(second, field.name)), field.name


def saved(tmp_path, content, encoding="utf-8"):
    (tmp_path / "bins.csv").write_bytes(content.encode(encoding))
    return tmp_path / "bins.csv"


@pytest.mark.parametrize("suffix", [".json", ".csv"])
@pytest.mark.parametrize(
    "changes",
    [
        {"ids": ["garage", 2, "007", "a,b", "é"], "fixed_partition": True, "alpha": 1 / 3},
        {"scenario": "known-start", "horizon": 5, "initial_stocks": [0, 1, 2, 0, 1]},
        {
            "route_cost": "driven",
            "max_duration": 60.125,
            "ready": [0, 3, 0, 0, 0],
            "due": [np.inf, 40, 50, 50, 50],
        },
    ],
)
def test_what_is_written_reads_back(changes, suffix, tmp_path):
    instance = toy(travel_times=None, **changes)
    irp.write(instance, tmp_path / f"toy{suffix}")
    assert_same(irp.read(tmp_path / f"toy{suffix}"), instance)


def test_only_json_holds_a_matrix(tmp_path):
    irp.write(toy(coordinates=None), tmp_path / "toy.json")
    assert_same(irp.read(tmp_path / "toy.json"), toy(coordinates=None))
    with pytest.raises(colgen.InputError, match="cannot hold the travel times"):
        irp.write(toy(), tmp_path / "toy.csv")


def test_a_table_reads_alike_however_it_was_saved(tmp_path):
    clean = irp.read(saved(tmp_path, TABLE))
    assert (clean.ids, clean.max_gaps.tolist(), clean.coordinates[1].tolist()) == (
        ("Mill", 7),
        [2, 3],
        [0, 0],
    )
    french = "Bins\r\n\r\n" + TABLE.replace(",", ";").replace(".", ",").replace("fill_rate", "Fill rate (l)")
    assert_same(irp.read(saved(tmp_path, french, "utf-16")), clean)


def test_options_override_the_file(tmp_path):
    instance = irp.read(saved(tmp_path, TABLE), periods="3, 1", alpha=2, max_duration=90)
    assert (instance.periods, instance.alpha, instance.route_cost) == ((1, 3), 2, "driven")


@pytest.mark.parametrize(
    ("old", "new", "options", "cause"),
    [
        ("4,9", "13,99", {}, "line 3: bin 'Mill' holds 13 when visited, above 12: no truck can empty it"),
        ("4,9", "4,3", {}, "line 3: bin 'Mill' overflows within one period"),
        (
            "",
            "",
            {"periods": "3", "fixed_partition": True},
            "bin 'Mill' overflows before the shortest period",
        ),
        ("", "", {"max_duration": 11}, "line 4: bin 7 needs a trip of 15.2"),
        ("", "", {"max_duration": 99, "route_cost": "star"}, "need the route cost driven"),
        ("", "", {"periods": "1,2.5"}, "periods must be whole numbers"),
        ("", "", {"periods": "97,101"}, "repeat together after 9797"),
        ("", "", {"scenario": "weekly"}, "scenario must be one of"),
        ("4,9", "0,9", {}, "line 3: bin 'Mill' needs a positive fill rate"),
        ("4,9", "4,", {}, "line 3: the row needs a max_gap or a size"),
        ("7,3", "Mill,3", {}, "bin 'Mill' is listed twice"),
        ("garage", "yard", {}, "there is no garage"),
        ("Mill", "garage", {}, "line 3: there is a garage in line 2 already"),
        ("12,0.5", "12,", {}, "use --alpha"),
        ("9,,", "9,13,", {}, "line 3: the capacity must be the same"),
    ],
)
def test_a_bad_table_names_the_cause(old, new, options, cause, tmp_path):
    with pytest.raises(colgen.InputError, match=re.escape(cause)):
        irp.read(saved(tmp_path, TABLE.replace(old, new)), **options)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": 2}, "its format is 2"),
        ({"capacty": 1}, "did you mean 'capacity'"),
        ({"capacity": "12"}, "capacity must be a positive number"),
        ({"periods": 6}, "periods must be"),
        ({"customers": [], "travel_times": None}, "1 to 6000 bins"),
        ({"customers": [{"x": 1, "y": 1, "max_gap": 1}]}, "customers[0].fill_rate"),
        ({"garage": {"x": 1}}, "garage needs an 'x' and a 'y'"),
        ({"travel_times": [[0] * 7] * 6}, "must be 7 by 7"),
        ({"travel_times": [[-1] * 7] * 7}, "travel_times[0][0] cannot be -1"),
    ],
)
def test_a_bad_document_names_the_cause(changes, cause, tmp_path):
    irp.write(toy(), path := tmp_path / "toy.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    with pytest.raises(colgen.InputError, match=re.escape(cause)):
        irp.read(path)


def test_the_generator_follows_its_recipes():
    industrial = irp.generate(1, recipe="industrial")
    assert Counter(industrial.max_gaps.tolist()) == {1: 25, 2: 19, 3: 44, 4: 36, 5: 15, 6: 30, 12: 88, 14: 3}
    assert industrial.volume == pytest.approx(8.60, abs=0.005)
    assert (np.abs(industrial.coordinates[:2] - 30).max(axis=1) >= 18).all()
    assert_same(irp.generate(5), irp.generate(5))
    spread = {name: irp.generate(5, layout=name).coordinates[2:].std() for name in ("urban", "mixed")}
    assert spread["urban"] < 0.8 * spread["mixed"]


def test_stock_curves_rise_and_drop_at_visits():
    assert stock_curve(toy(), [1], 1, 2).tolist() == [[0, 0.5], [1, 1], [1, 0], [2, 0.5]]


def test_the_command_solves_saves_draws_and_checks(tmp_path, monkeypatch, capsys):
    def run(*words):
        return main(list(words)), capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    irp.write(toy(ids=[1, 2, 3, "d", "e"], periods=[1], coordinates=None), "toy.json")
    flags = "--periods", "1,2,3", "--method", "search", "--output", "plan.json", "--output", "plan.csv"
    status, output = run("solve", "irp", "toy.json", *flags, "--plot", "plan.svg")
    assert status == 0 and "Fleet: 2" in output.out
    route = json.loads((tmp_path / "plan.json").read_text())["solution"]["routes"][0]
    assert {"period", "start", "centre", "pickups", "stops", "star_cost", "driven_cost"} <= set(route)
    assert (tmp_path / "plan.svg").read_text().count('id="axes_') == 6 + 1
    for arguments in (["plan.json"], ["plan.csv", "--periods", "1,2,3"]):
        status, output = run("check", "irp", "toy.json", *arguments)
        assert status == 0 and "2.66" in output.out
    lines = (tmp_path / "plan.csv").read_text().splitlines()
    (tmp_path / "plan.csv").write_text("\n".join(lines[:-1]))
    status, output = run("check", "irp", "toy.json", "plan.csv")
    assert status == 2 and "is not listed alike" in output.err
