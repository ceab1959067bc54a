"""Every format, what it refuses, and what survives a round trip."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import colgen
from colgen.problems import darp
from tests.problems.darp.exhaustive import random_instance

RIDES = Path(__file__).parents[3] / "examples" / "instances" / "rides.csv"
ROWS = "0 0 0 0 0 0 200\n1 3 4 2 1 0 200\n2 0 4 2 2 20 35\n3 6 8 2 -1 50 65\n4 0 9 2 -2 0 200\n"
END = "5 1 0 0 0 0 150\n"
ROADS = """dep1 0 0 60
*****DATA
2 2 480 8 2
*****DISTANCE
0 4000 6000
4000 0 3000
6000 3000 0
*****TimeWindows
0 0 0 0 1440 480
1 3 3 480 720 24
2 3 -3 500 785 24
"""
TABLE = (
    "id,from x,from y,to x,to y,pickup earliest,pickup latest,capacity\ndepot,0,0,,,,,3\nAnn,1,1,2,2,{},,\n"
)


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        (tmp_path / "case").write_text(content)
        return darp.read(tmp_path / "case", **options)

    return read_content


@pytest.mark.parametrize("size", [2, 4])
@pytest.mark.parametrize("end", ["", END])
def test_both_headers_with_and_without_the_end_depot(read, size, end):
    instance = read(f"2 {size} 100 3 30\n{ROWS}{end}")
    assert (instance.num_requests, instance.vehicles, instance.capacity, instance.max_duration) == (
        2,
        2,
        3,
        100,
    )
    assert instance.loads.tolist() == [1, 2] and instance.max_ride.tolist() == [30, 30]
    assert (instance.due[-1], instance.distances[0, -1]) == ((150, 1) if end else (200, 0))


def test_a_road_network_is_in_kilometres_with_its_own_ride_limits(read):
    instance = read(ROADS)
    assert (instance.distances[1, 2], instance.travel_times[2, 3], instance.max_ride[0]) == (3, 3, 24)


@pytest.mark.parametrize(
    ("word", "minutes"),
    [
        ("510", 510),
        ("8:30", 510),
        ("08:30:30", 510.5),
        ("8h30", 510),
        ("12:05 AM", 5),
        ("2 pm", 840),
        ("25:10", 1510),
    ],
)
def test_times_as_minutes_or_on_a_clock(read, word, minutes):
    instance = read(TABLE.format(word))
    assert (instance.ready[1], instance.clock) == (minutes, word != "510")
    assert instance.stop_ids[1:-1] == ("Ann+", "Ann-") and instance.due[1] == math.inf


def test_options_replace_what_the_file_says():
    instance = darp.read(RIDES, vehicles="unlimited", max_ride=50, policy="H3")
    assert (instance.vehicles, instance.max_ride.min(), instance.uncertainty.policy) == (None, 50, "H3")
    assert (instance.max_duration, instance.speed, instance.ready[0], instance.due[-1]) == (
        300,
        0.5,
        420,
        780,
    )


CORDEAU = "2 2 100 3 30\n" + ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("2 3 100 3 30\n" + ROWS, "line 1: the header gives 3"),
        ("2 2000000000 100 3 30\n" + ROWS, "line 1: the header gives"),
        (CORDEAU.replace("2 -1 50", "2 -2 50"), "line 5: the load of node 3 must be -1"),
        (CORDEAU.replace("20 35", "35 20"), "line 4: the window of the pickup of request 2 closes before"),
        (CORDEAU.replace("20 35", "20"), "line 4: expected 7 numbers"),
        (CORDEAU.replace("100 3 30", "100 1 30"), "line 4: no route can serve request 2: it needs 2 places"),
        (CORDEAU.replace("100 3 30", "100 3 4"), "line 3: no route can serve request 1: its ride cannot"),
        (CORDEAU.replace("100 3 30", "20 3 30"), "request 1: the route would last longer than 20"),
        (CORDEAU.replace("50 65", "5 9"), "request 1: no vehicle can keep both its windows"),
        (ROADS.replace("785 24", "785 25"), "line 11: the two stops of request 1 differ"),
        (ROADS.replace("4000 0 3000", "4000 0"), "line 6: expected 3 distances"),
        (ROADS.split("*****Time")[0], "TimeWindows is missing"),
        (TABLE.format("8:75"), "line 3: the pickup ready must be minutes, or a time"),
        (TABLE.format("").replace("depot,0,0,,", "Bob,0,0,1,1"), "one row must have the id 'depot'"),
        (TABLE.format("") + "Ann,1,1,2,2,,,\n", "line 4: each request needs an id of its own"),
        ('{"depot": {"x": 0, "y": 0, "redy": 1}, "requests": []}', "did you mean 'ready'"),
        (
            '{"depot": {"x": 0, "y": 0}, "requests": [{"pickup": {}, "delivery": {}}]}',
            r"requests\[0\] needs both",
        ),
        ('{"depot": {"x": 0, "y": 0}, "requests": []}', "it gives no capacity"),
        ('{"format": 2}', "reads format 1"),
    ],
)
def test_bad_input_is_refused_with_its_cause(read, content, message):
    with pytest.raises(colgen.InputError, match=message):
        read(content)


def test_a_request_that_only_a_shortcut_can_serve_is_not_refused():
    times = np.ones((5, 5))
    times[1, 3] = 50
    instance = darp.Instance(loads=[1, 1], capacity=2, distances=times, max_ride=5)
    assert darp.schedule(instance, [1, 3]) is None and darp.schedule(instance, [1, 2, 3, 4]) is not None


@pytest.mark.parametrize(
    ("instance", "suffixes"),
    [
        (darp.generate(1, requests=5, max_load=3), ".json .csv .txt"),
        (darp.read(RIDES), ".json .csv"),
        (darp.read(RIDES, policy="H2"), ".json"),
        (random_instance(1), ".json"),
    ],
)
def test_a_format_keeps_all_or_refuses(instance, suffixes, tmp_path):
    darp.write(instance, tmp_path / "original.json")
    original = json.loads((tmp_path / "original.json").read_text())
    for path in (tmp_path / f"copy{suffix}" for suffix in (".json", ".csv", ".txt")):
        if path.suffix in suffixes:
            darp.write(instance, path)
            darp.write(darp.read(path), tmp_path / "again.json")
            assert json.loads((tmp_path / "again.json").read_text()) | {"name": instance.name} == original
        else:
            with pytest.raises(colgen.InputError, match="cannot hold"):
                darp.write(instance, path)
            assert not path.exists()


def test_the_generator_repeats_and_can_be_served():
    first, again, other = (darp.generate(seed, requests=40, max_ride=5, window=0) for seed in (1, 1, 2))
    assert (first.coordinates == again.coordinates).all() and (first.coordinates != other.coordinates).any()
    assert np.count_nonzero(first.ready == first.due) == 40


def test_published_road_solutions_have_their_cost(data_dir):
    instance = darp.read(data_dir / "darp_rl" / "RL_d01.txt")
    lines = next((data_dir / "darp_rl" / "solutions").glob("SR_RL_d01*")).read_text().splitlines()
    routes = [line.split()[1:-1] for line in lines[2::2]]
    verdict = darp.check(instance, darp.Plan([darp.Route(stops) for stops in routes if stops]))
    assert verdict.feasible and verdict.cost == pytest.approx(2396.55, abs=0.01)
