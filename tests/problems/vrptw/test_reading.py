import math
from pathlib import Path

import attrs
import numpy as np
import pytest

from colgen import InputError
from colgen.problems.vrptw.checker import check
from colgen.problems.vrptw.formats.sol import read_solution, write_solution
from colgen.problems.vrptw.generator import generate
from colgen.problems.vrptw.instance import Instance
from colgen.problems.vrptw.reading import read, write
from colgen.problems.vrptw.solution import plan_of

SAMPLES = Path(__file__).parents[3] / "examples" / "instances"
SUFFIXES = [".json", ".vrp", ".csv", ".txt"]
SOLOMON = """T1

VEHICLE
NUMBER CAPACITY
 2 20

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME
0 0 0 0 0 100 0
1 1 1 4 5 50 2
2 3 4 6 0 60 2
3 9 2 7 0 70 2
"""
VRPLIB = """NAME : T-n3-k1
COMMENT : No of trucks: 1
DIMENSION : 3
CAPACITY : 9
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 2 3
3 5 0
DEMAND_SECTION
1 0
2 4
3 0
DEPOT_SECTION
1
-1
EOF
"""
CSV = "id,x,y,demand,capacity\n0,0,0,0,9\n1,3,4,2,\n"
JSON = '{"capacity": 9, "depot": {"x": 0, "y": 0}, "customers": [{"x": 3, "y": 4, "demand": 2}]}'


@pytest.fixture
def parse(tmp_path):
    def parse(content, **options):
        (tmp_path / "file").write_text(content, encoding="utf-8")
        return read(tmp_path / "file", **options)

    return parse


def content_of(instance):
    names = [field.name for field in attrs.fields(Instance) if field.name not in ("name", "ids")]
    return {name: np.asarray(getattr(instance, name)).tolist() for name in names}


def test_solomon_files_default_to_the_exact_literature(parse):
    instance = parse(SOLOMON)
    assert (instance.name, instance.capacity, instance.max_vehicles) == ("T1", 20, None)
    assert (instance.rounding, instance.distances[0, 1]) == ("truncate1", 1.4)
    assert (instance.ready[1], instance.due[1], instance.service_times[1]) == (5, 50, 2)


def test_options_change_the_instance(parse):
    options = {"capacity": 10, "vehicles": "3", "min_vehicles": 1, "stack_height": 5, "delivery": True}
    instance = parse(SOLOMON, customers=2, light="2", rounding="nearest", **options)
    assert (instance.ids, instance.max_vehicles, instance.num_stacks) == ((0, 1, 2), 3, 2)
    assert instance.light.tolist() == [False, False, True] and instance.delivery
    assert instance.distances[0, 1] == 1
    assert read(SAMPLES / "matrix6.vrp", vehicles="unlimited", customers=2).max_vehicles is None


def test_a_light_share_is_met_and_repeats(tmp_path):
    write(generate(customers=20), tmp_path / "a.json")
    first, again, other = (read(tmp_path / "a.json", light_share=0.25, light_seed=s).light for s in (0, 0, 1))
    assert first.sum() == other.sum() == 5
    assert first.tolist() == again.tolist() != other.tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"customers": 4}, "has 3 customers"),
        ({"customers": 2, "light": [3]}, "light lists 3"),
        ({"light": [1], "light_share": 0.5}, "not both"),
        ({"vehicles": "few"}, "unlimited"),
        ({"capcity": 3}, "did you mean 'capacity'"),
    ],
)
def test_bad_options(parse, options, message):
    with pytest.raises(InputError, match=message):
        parse(SOLOMON, **options)


@pytest.mark.parametrize(
    ("kind", "distance"),
    [("EUC_2D", 4), ("FLOOR_2D", 3), ("CEIL_2D", 4), ("EXACT_2D", 13**0.5), ("FLOOR_2D\nSCALE: 10", 3.6)],
)
def test_vrplib_declares_its_rounding_and_only_a_header_its_fleet(parse, kind, distance):
    instance = parse(VRPLIB.replace("EUC_2D", kind))
    assert instance.distances[0, 1] == pytest.approx(distance)
    assert (instance.ids, instance.max_vehicles) == ((1, 2, 3), None)


@pytest.mark.parametrize(
    ("layouts", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5\n2 4 0 6.5 3 5 6.5 0"),
        ("UPPER_ROW LOWER_COL", "1 2 3 4\n5 6.5"),
        ("LOWER_ROW UPPER_COL", "1 2 4 3\n5 6.5"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6.5 0"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6.5 0"),
    ],
)
def test_every_matrix_layout(parse, layouts, weights):
    for layout in layouts.split():
        instance = parse(
            f"DIMENSION: 4\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
            f"EDGE_WEIGHT_SECTION\n{weights}\nDEMAND_SECTION\n1 0\n2 1\n3 1\n4 1"
        )
        assert instance.distances.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6.5], [3, 5, 6.5, 0]]


def test_the_depot_need_not_come_first(parse):
    instance = parse("SERVICE_TIME : 2\n" + VRPLIB.replace("SECTION\n1\n-1", "SECTION\n3\n-1"))
    assert (instance.ids, instance.service_times.tolist()) == ((3, 1, 2), [0, 2, 2])
    assert instance.distances[0].tolist() == [0, 5, 4]
    assert parse("id,x,y,demand\na,1,1,0\nDepot,0,0,\n", capacity=1).ids == ("Depot", "a")


@pytest.mark.parametrize(
    ("content", "old", "new", "message"),
    [
        (SOLOMON, "70 2\n", "", "line 12: a row needs 7"),
        (SOLOMON, "4 6", "4 -6", "line 11: the demand of customer 2 is -6"),
        (SOLOMON, "3 9 2", "2 9 2", "line 12: the id 2 is used twice"),
        (SOLOMON, "5 50", "5 5O", "line 10: the due time must be a number"),
        (SOLOMON, "DEMAND READY TIME", "READY TIME DEMAND", "line 8: the columns must be"),
        (VRPLIB, ": 3", ": 1000000000", "line 3: DIMENSION must be"),
        (VRPLIB, "3 5 0\n", "", "line 6: NODE_COORD_SECTION has 2 rows"),
        (VRPLIB, "3 5 0", "2 5 0", "line 9: node 2 is twice"),
        (VRPLIB, "2 4", "2 -4", "line 12: the demand"),
        (VRPLIB, "CAPACITY", "DISTANCE : 9\nCAPACITY", "line 4: 'DISTANCE'"),
        (VRPLIB, "NAME", "DISTANCE : 9\nNAME", "line 1: 'DISTANCE'"),
        (VRPLIB, "CAPACITY", "TYPE : OVRP\nCAPACITY", "line 4: TYPE must be"),
        (VRPLIB, "CAPACITY", "TYPE : VRPTW\nCAPACITY", "TIME_WINDOW_SECTION is missing"),
        (VRPLIB, "EUC_2D", "GEO", "line 5: EDGE_WEIGHT_TYPE must be"),
        (VRPLIB, "1\n-1", "1\n3\n-1", "2 depots"),
        (CSV, "4,2,", "4,,", "line 3: the demand is blank"),
        (CSV, "4,2,", "4,2,8", "line 3: the capacity must be the same"),
        (CSV, "0,9", "0,", "no capacity"),
        (CSV, "0,9", "1,9", "no depot"),
        (JSON, '"demand": 2', '"demand": "2"', r"expected a number, not '2' @ customers\[0\].demand"),
        (JSON, '"demand"', '"demnd"', "did you mean 'demand'"),
        (JSON, '"capacity"', '"format": 2, "capacity"', "format is 2"),
        (JSON, '"capacity"', '"capacity": 2, "capacity"', "twice"),
        (JSON, "]}", "", "line 1: this is not valid JSON"),
        pytest.param(JSON, "[", "[" * 100_000, "nested too deeply", id="deep"),
    ],
    ids=lambda value: value[:12],
)
def test_faults_name_their_place(parse, content, old, new, message):
    parse(content)
    with pytest.raises(InputError, match=message):
        parse(content.replace(old, new))


def test_a_spreadsheet_export_reads_as_the_clean_table(tmp_path):
    clean = SAMPLES / "shops.csv"
    rows = [line.split(",")[::-1] for line in clean.read_text(encoding="utf-8").splitlines()]
    lines = [
        "Shops;;",
        ";;",
        ";".join(rows[0]).upper(),
        *(";".join(r).replace(".", ",") for r in rows[:0:-1]),
    ]
    (tmp_path / "a.csv").write_bytes("\r\n".join([*lines[:3], *lines[:2:-1], ";;"]).encode("cp1252"))
    assert content_of(read(tmp_path / "a.csv")) == content_of(read(clean))
    assert "Café" in read(tmp_path / "a.csv").ids


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_what_is_written_reads_back(tmp_path, suffix):
    instance = generate(3, customers=6, stack_height=1)
    if suffix != ".txt":
        instance = attrs.evolve(instance, stack_height=4, light=[2], delivery=True, max_vehicles=5)
    write(instance, tmp_path / f"a{suffix}")
    assert content_of(read(tmp_path / f"a{suffix}")) == content_of(instance)


def test_only_json_holds_separate_travel_times(tmp_path):
    distances = [[0, 1.25, math.inf], [2, 0, 1], [3, 1, 0]]
    instance = Instance(demands=[0, 1, 0.5], capacity=2, distances=distances, travel_times=np.ones((3, 3)))
    write(instance, tmp_path / "a.json")
    assert content_of(read(tmp_path / "a.json")) == content_of(instance)
    for suffix in SUFFIXES[1:]:
        with pytest.raises(InputError, match="cannot hold"):
            write(instance, tmp_path / f"a{suffix}")
    assert len(list(tmp_path.iterdir())) == 1


def test_sol_files_number_customers_by_position(tmp_path, parse):
    instance, path = parse(VRPLIB, rounding="none"), tmp_path / "a.sol"
    plan = plan_of(instance, [[2, 1]])
    write_solution(instance, plan, path)
    assert path.read_text().startswith("Route #1: 2 1\n") and plan.routes[0].stops == (3, 2)
    assert read_solution(instance, path) == plan
    for cost, is_right in (("12.85", True), ("12.84", False), ("13", False)):
        path.write_text(f"Route #1: 2 1\nCost {cost}\n")
        assert check(instance, read_solution(instance, path)).feasible == is_right


def test_public_files_load_and_their_solutions_check(data_dir):
    failed, count = [], 0
    for folder in ("solomon", "homberger200", "vrptw_vrplib", "cvrp"):
        for path in sorted((data_dir / folder).rglob("*")):
            if path.suffix in (".txt", ".vrp", ".vrptw"):
                # These files declare EUC_2D, but their published costs are truncated.
                truncated = (folder, path.suffix) == ("vrptw_vrplib", ".vrp")
                instance = read(path, rounding="truncate1" if truncated else None)
                count += 1
                solution = path.with_suffix(".sol")
                if solution.exists() and not check(instance, read_solution(instance, solution)):
                    failed.append(path.stem)
    assert count >= 235
    assert failed == ["B-n50-k8", "B-n57-k7", "E-n30-k3"]  # their published files are wrong
