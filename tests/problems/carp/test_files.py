"""Reading, writing, generating and drawing."""

import logging

import pytest

from colgen import InputError
from colgen.problems import carp
from colgen.problems.carp.reading import meaning_of
from tests.problems.carp.networks import PLAN, example, random_network

SPANISH = """ NOMBRE : yard
 COMENTARIO : 10000 (cota superior)
 VERTICES : 3
 ARISTAS_REQ : 2
 ARISTAS_NOREQ : 1
 VEHICULOS : 1
 CAPACIDAD : 9
 LISTA_ARISTAS_REQ :
 ( 1, 2)  coste 4 demanda 8
 ( 2, 3)  coste 3 demanda 3
 LISTA_ARISTAS_NOREQ :
 ( 1, 3)  coste 1
 DEPOSITO :   1
"""
ENGLISH = """NAME : yard
VERTICES : 3
DEPOT : 1
REQUIRED EDGES : 2
NON-REQUIRED EDGES : 1
CAPACITY : 9
NODES       COST         DEMAND
1   2   4       8
2   3   3       3
1   3   1       0
END"""
TABLE = "Bins of the yard\nFrom;To;Length (m);Demand;Capacity;Depot\n1;2;4,0;8;9;1\n2;3;3;3;;\n\n1;3;1;;;\n"
DOCUMENT = """{"capacity": 9, "depot": 1, "streets": [{"from": 1, "to": 2, "cost": 4, "demand": 8},
{"from": "2", "to": 3, "cost": 3, "demand": 3}, {"from": 1, "to": 3, "cost": 1}]}"""
YARD = carp.Instance([carp.Street(1, 2, 4, 8), carp.Street(2, 3, 3, 3), carp.Street(1, 3, 1)], 9, 1)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="yard", encoding="utf-8"):
        (tmp_path / name).write_bytes(content.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize("content", [SPANISH, ENGLISH, TABLE, DOCUMENT])
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-16", " \r\n\r\n")])
def test_every_format_gives_the_same_instance(content, encoding, line_end, saved):
    assert meaning_of(carp.read(saved(content.replace("\n", line_end), encoding=encoding))) == meaning_of(
        YARD
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            SPANISH.replace(" ( 2, 3)  coste 3 demanda 3\n", ""),
            "line 4: 2 required edges are announced, but 1",
        ),
        (SPANISH.replace("coste 3 demanda 3", "coste 3"), "line 10: a street should read"),
        (SPANISH.replace("coste 3", "coste x"), "line 10: the cost must be a number"),
        (SPANISH.replace("( 2, 3)", "( 2, 4)"), "line 10: street 2-4 has an end beyond the 3 nodes"),
        (SPANISH.replace("demanda 8", "demanda 10"), "line 9: street 1-2 cannot be served: its demand"),
        (SPANISH.replace("VEHICULOS", "TURNOS"), "line 6: .* is neither a known keyword nor a street"),
        (SPANISH.replace(" DEPOSITO :   1\n", ""), "gives no depot"),
        (TABLE.replace("2;3;3", "5;6;3"), "line 4: street 5-6 cannot be served"),
        (TABLE.replace("2;3;3", "2;3;-3"), "line 4: the cost of street 2-3 must be"),
        (TABLE.replace("2;3;3", "2;;3"), "line 4: the node in the column 'to' is blank"),
        (DOCUMENT.replace('"demand": 3', '"demnd": 3'), r"streets\[1\] has the unknown key 'demnd'"),
        (DOCUMENT.replace('"cost": 3, ', ""), r"streets\[1\] has no 'cost'"),
        (DOCUMENT.replace('"cost": 3', '"cost": "3"'), r"expected a number.*streets\[1\]"),
        (DOCUMENT.replace('"depot"', '"format": 2, "depot"'), "format is 2"),
        ("from,to,cost,demand\nInn,Mill,1,1\nMILL,Tip,1,1\n", "line 3: the node 'MILL' looks like 'Mill'"),
        ("Name= week\nnbarcs=3\n", "periodic-carp"),
    ],
)
def test_a_bad_file_gets_its_place_and_cause(content, message, saved):
    with pytest.raises(InputError, match=message):
        carp.read(saved(content))


def test_options_and_a_table_of_turns(saved):
    turns = saved("from,via,to,penalty\n1,2,3,2.5\n3,2,1,forbidden\n", "turns.csv")
    instance = carp.read(
        saved(TABLE), turns=turns, dumps="2, 3", vehicles="2", max_cost="30", objective="makespan"
    )
    assert instance.turns == (carp.Turn(1, 2, 3, 2.5), carp.Turn(3, 2, 1, forbidden=True))
    assert (instance.dumps, instance.fleet, instance.max_cost, instance.objective) == (
        (2, 3),
        2,
        30,
        "makespan",
    )
    assert carp.read(saved(TABLE), turns=saved("from,via,to\n1,2,3\n", "bans.csv")).turns[0].forbidden
    with pytest.raises(InputError, match=r"wrong\.csv, line 2: the turn 1>2>5 cannot be"):
        carp.read(saved(TABLE), turns=saved("from,via,to\n1,2,5\n", "wrong.csv"))


def test_what_is_written_reads_back_or_is_refused(tmp_path, caplog):
    town, extended = carp.generate(3, dumps=2, empty_share=0.2), random_network(4, objective="makespan")
    for instance, suffix in (
        (example(max_cost=40), "txt"),
        (town, "csv"),
        (town, "json"),
        (extended, "json"),
    ):
        carp.write(instance, tmp_path / f"copy.{suffix}")
        assert meaning_of(carp.read(tmp_path / f"copy.{suffix}")) == meaning_of(instance)
    assert carp.read(tmp_path / "copy.txt", max_cost="unlimited").max_cost is None
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]
    with pytest.raises(InputError, match="cannot hold"):
        carp.write(extended, tmp_path / "lossy.csv")
    assert not (tmp_path / "lossy.csv").exists()


def test_generators_repeat_and_follow_their_options(tmp_path):
    assert meaning_of(carp.generate(1)) == meaning_of(carp.generate(1)) != meaning_of(carp.generate(2))
    for seed, zoning in enumerate(("uniform", "dense-core", "light-core", "quadrants")):
        town = carp.generate(
            seed, rows=4, zoning=zoning, one_way_share=0.9, forbidden_share=0.2, dumps=5, required_share=1
        )
        assert town.turns and len(town.dumps) == 5 and town.network.distance.max() < float("inf")
        assert all(street.serving() == street.cost + street.demand for street in town.streets)
    assert not any(street.one_way for street in carp.generate(1, one_way_share=0, edge_share=1).streets)
    carp.write(example(), tmp_path / "base.json")
    streets = [
        street for seed in range(4) for street in carp.generate(seed, base=tmp_path / "base.json").streets
    ]
    assert all(
        map(
            any,
            zip(
                *((s.one_way, s.reverse_cost, s.serving() > s.cost, not s.is_task) for s in streets),
                strict=True,
            ),
        )
    )


def test_a_map_shows_each_route(tmp_path):
    figure = carp.plot(example(), PLAN, tmp_path / "map.png")
    assert len(figure.legends[0].texts) == 4 and (tmp_path / "map.png").stat().st_size > 10_000


@pytest.mark.slow
def test_the_public_files_are_read(data_dir):
    files = {path.stem: path for path in data_dir.glob("carp/*/*.dat")}
    for path in data_dir.glob("carp_english/*.dat"):
        assert meaning_of(carp.read(path)) == meaning_of(carp.read(files[path.stem]))
    paths = [*files.values(), *data_dir.glob("mcarp/mval/*"), *data_dir.glob("mcarp/lpr/*-0[12].txt")]
    assert len(paths) == 127 and all(carp.read(path).num_tasks for path in paths)
    options = carp.Options(method="path-scanning")
    assert [carp.solve(carp.read(files[f"gdb{n}"]), options).objective for n in (1, 2, 8, 23)] == [
        350,
        366,
        467,
        251,
    ]
