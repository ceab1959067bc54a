"""Readers, the writer and the generator. Nothing here is compiled."""

import json
import shutil
from pathlib import Path

import attrs
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from colgen import InputError
from colgen.problems import tdvrp
from tests.problems.tdvrp.exhaustive import one_customer

FOLDER = Path(__file__).resolve().parents[3] / "examples/instances"
VRPLIB = """NAME : three
TYPE : CVRP
DIMENSION : 3
CAPACITY : 5
VEHICLES : 1
DISTANCE : 40
SERVICE_TIME : 2
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 1 1
2 0 0
3 3 4
DEMAND_SECTION
1 4
2 0
3 3
DEPOT_SECTION
2
-1
EOF
"""


def town(folder, table="", old="", new="", **options):
    for name in ("customers", "roads", "speeds"):
        shutil.copy(FOLDER / f"town_{name}.csv", folder / f"{name}.csv")
    if table:
        text = (folder / f"{table}.csv").read_text()
        assert old in text
        (folder / f"{table}.csv").write_text(text.replace(old, new, 1))
    tables = {"roads": folder / "roads.csv", "speeds": folder / "speeds.csv"}
    return tdvrp.read(folder / "customers.csv", **tables | options)


def speeds_on(instance, *ends):
    return instance.speeds[instance.roads_along([instance.index_of[end] for end in ends])[0]].tolist()


def test_tables_give_speeds_by_road_by_profile_or_for_the_whole_day(tmp_path):
    instance = town(tmp_path)
    assert instance.periods == (0, 420, 435, 450, 525, 540, 570, 585, 630)
    assert speeds_on(instance, "Bridge", "Yard") == [70, 30, 30, 30, 30, 50, 50, 70, 70]
    assert speeds_on(instance, "Mill", "Bridge") == [55, 55, 55, 20, 55, 55, 55, 55, 55]
    assert set(speeds_on(instance, "Bridge", "Mill")) == {55}
    assert (len(instance.roads), instance.depot, instance.num_customers) == (21, "Yard", 5)
    assert (instance.starts, instance.max_duration, instance.vehicles) == ((390, 480), 300, 2)


def test_options_override_the_file(tmp_path):
    instance = town(tmp_path, starts="7:00, 1 pm", vehicles="unlimited", breaks=False, capacity=30)
    assert (instance.starts, instance.vehicles, instance.capacity) == ((420, 780), None, 30)
    assert instance.varies and not instance.has_trade_off


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("speeds", "7:30,20", "7:30,0", "line 8: the speed on the road from Mill to Bridge must be positive"),
        ("speeds", "7:00,30", "7:00,-3", "line 2: the speed on the profile 'main' must be positive"),
        ("speeds", "9:00", "7:00", "line 3: the profile 'main' has two speeds for 7:00"),
        ("speeds", "Mill,Bridge", "Yard,Mill", "line 8: the road from Yard to Mill is not in the table"),
        ("speeds", "main,,,9:00", "mian,,,9:00", "line 3: the profile 'mian' is not in the table of roads"),
        ("roads", "15,no,45", "15,no,", "line 9: the road from Clinic to School has no speed"),
        ("roads", "70,main", "70,mian", "line 2: no table of speeds gives the profile 'mian'"),
        ("roads", "Mill,Yard", "Bridge,Mill", "line 13: the road from Bridge to Mill is given twice"),
        ("roads", "10.5", "0", "line 2: the road from Yard to Bridge needs a positive length"),
        ("customers", "Clinic", "Clinik", "line 4: customer Clinik cannot be reached from the depot"),
        ("customers", "Clinic", "Bakery", "line 4: Bakery is in line 3 already"),
        ("customers", "junction,,", "junction,3,", "line 8: the junction Bridge cannot have a demand"),
        ("customers", "2,20", "2,20.5", "line 4: customer Clinic needs a service time in whole minutes"),
        ("customers", "6:30 8:00", "8:00 6:30", "the starts must rise"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(tmp_path, table, old, new, message):
    with pytest.raises(InputError, match=f"{table}.csv. {message}"):
        town(tmp_path, table, old, new)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"roads": [("depot", "x"), ("x", 1), (1, "y")]}, "customer 1 has no road back to the depot"),
        ({"speeds": [[50], [np.nan], [50]]}, "the road from x to 1 from minute 480 must be positive"),
        ({"whole_minutes": False}, "only where no speed changes"),
        ({"customers": ["depot"]}, "customer depot is at the depot"),
        ({"lengths": [1, 2]}, "lengths must be one number or 3 numbers"),
        ({"max_duration": 1e30}, "max_duration must be a number from 0 to 1440"),
    ],
)
def test_an_instance_refuses_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        one_customer(**changes)


def test_vrplib_is_a_complete_graph_with_a_free_fleet(tmp_path):
    (path := tmp_path / "three.vrp").write_text(VRPLIB)
    rounded, exact = tdvrp.read(path), tdvrp.read(path, rounding="none")
    assert (rounded.nodes, rounded.vehicles, rounded.max_duration) == ((2, 1, 3), None, 40)
    assert rounded.service_times.tolist() == [2, 2] and rounded.demands.tolist() == [4, 3]
    assert rounded.whole_minutes and sorted(rounded.lengths) == [1, 1, 4, 4, 5, 5]
    assert not exact.whole_minutes and sorted(exact.lengths**2) == pytest.approx([2, 2, 13, 13, 25, 25])


def test_json_keeps_every_instance(tmp_path):
    (tmp_path / "three.vrp").write_text(VRPLIB)
    unrounded = tdvrp.read(tmp_path / "three.vrp", rounding="none")
    for instance in (town(tmp_path), tdvrp.generate(1), unrounded, tdvrp.read(FOLDER / "jam_loop.json")):
        tdvrp.write(instance, tmp_path / "copy.json")
        copy = attrs.asdict(tdvrp.read(tmp_path / "copy.json"))
        assert all(np.array_equal(value, copy[name]) for name, value in attrs.asdict(instance).items())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d["roads"][2].update(speeds=[40, 15]), "from cross to shop needs one speed, or one for"),
        (lambda d: d["roads"][0].pop("length"), r"roads\[0\] has no 'length'"),
        (lambda d: d["customers"][1].update(servise=1), "did you mean 'service'"),
        (lambda d: d.update(format=2), "its format is 2"),
    ],
)
def test_a_fault_in_json_is_named(tmp_path, change, message):
    change(document := json.loads((FOLDER / "jam_loop.json").read_text()))
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        tdvrp.read(tmp_path / "bad.json")


@pytest.mark.parametrize(("category", "slowest", "vehicles"), [(1, 30, 5), (2, 50, 5), (3, 17.5, 4)])
def test_the_generator_follows_the_thesis_sizes(category, slowest, vehicles):
    instance = tdvrp.generate(4, nodes=137, category=category)
    assert (len(instance.nodes), len(instance.roads), instance.num_customers) == (137, 434, 55)
    assert instance.vehicles == vehicles
    assert instance.capacity == np.ceil(1.15 * instance.demands.sum() / vehicles)
    assert slowest <= instance.speeds.min() < slowest + 1 and instance.speeds.max() <= 90
    assert (instance.speeds[:, 11:16].min() >= 70) == (category == 3)
    assert np.array_equal(instance.speeds, tdvrp.generate(4, nodes=137, category=category).speeds)


def test_no_generated_node_is_beyond_the_reach_of_a_shift():
    instance = tdvrp.generate(1, nodes=341)  # its first map winds for 260 km
    ends = instance.tails.astype(np.int32), instance.heads.astype(np.int32)
    assert dijkstra(sparse.csr_array((instance.lengths, ends)), indices=0).max() <= 1.2 * 140
