"""A valid file in each format of each problem."""

import shutil
from pathlib import Path
from typing import NamedTuple

from colgen.core.problem import load_problem
from tests.problems.carp.test_files import ENGLISH, SPANISH
from tests.problems.darp.test_reading import ROADS
from tests.problems.periodic_carp.test_periodic_instance import ARCS

BUNDLED = Path(__file__).parents[2] / "examples" / "instances"


class Sample(NamedTuple):
    problem: str
    file: str
    """The one under test. It is bundled, unless it has a `source`."""
    source: str | dict | None = None
    """Its content, or the options of the generator that writes it."""
    main: str | None = None
    """The file that `read` is given, if that is another."""
    tables: tuple[str, ...] = ()
    """Pairs such as `turns=village_turns.csv`, of options that name files."""

    def __str__(self):
        return f"{self.problem}-{self.file}"

    def laid_out(self, folder):
        shutil.copytree(BUNDLED, folder, dirs_exist_ok=True)
        if isinstance(self.source, dict):
            problem = load_problem(self.problem)
            problem.write(problem.generate(seed=1, **self.source), folder / self.file)
        elif self.source:
            (folder / self.file).write_text(self.source, encoding="utf-8")
        return folder / self.file

    def options(self, folder):
        return {name: folder / file for name, file in (pair.split("=") for pair in self.tables)}

    def read(self, folder):
        return load_problem(self.problem).read(folder / (self.main or self.file), **self.options(folder))


_ROADS_AND_SPEEDS = ("roads=town_roads.csv", "speeds=town_speeds.csv")
_TOWN = {"rows": 1, "columns": 1}
_MIXED = """NAME : lane
NODES : 3
REQ_EDGES : 1
NOREQ_EDGES : 0
REQ_ARCS : 1
NOREQ_ARCS : 1
CAPACITY : 9
DUMPING_COST : 5
LIST_REQ_EDGES :
(1,2) serv_cost 6 trav_cost 4 demand 3
LIST_REQ_ARCS :
(2,3) serv_cost 7 trav_cost 2 demand 4
LIST_NOREQ_ARCS :
(3,1) cost 8
DEPOT : 1
"""
SAMPLES = [
    Sample("vrptw", "shops.csv"),
    Sample("vrptw", "made.json", {"customers": 4}),
    Sample("vrptw", "made.vrp", {"customers": 4}),
    Sample("vrptw", "made.txt", {"customers": 4, "stack_height": 1}),
    Sample("cvrp", "matrix6.vrp"),
    Sample("irp", "bins.csv"),
    Sample("irp", "made.json", {"bins": 4}),
    Sample("darp", "rides.csv"),
    Sample("darp", "made.json", {"requests": 3}),
    Sample("darp", "made.txt", {"requests": 3}),
    Sample("darp", "roads.txt", ROADS),
    Sample("carp", "village.csv"),
    Sample("carp", "village_turns.csv", main="village.csv", tables=("turns=village_turns.csv",)),
    Sample("carp", "made.json", _TOWN),
    Sample("carp", "mixed.txt", _MIXED),
    Sample("carp", "spanish.dat", SPANISH),
    Sample("carp", "english.dat", ENGLISH),
    Sample("periodic-carp", "village_week.csv"),
    Sample("periodic-carp", "made.json", _TOWN),
    Sample("periodic-carp", "arcs.txt", ARCS),
    Sample("tdvrp", "jam_loop.json"),
    *(
        Sample("tdvrp", f"town_{table}.csv", main="town_customers.csv", tables=_ROADS_AND_SPEEDS)
        for table in ("customers", "roads", "speeds")
    ),
    Sample("tdvrp", "matrix6.vrp"),
    *(Sample("bulk-irp", file) for file in ("tanks_v2.xml", "tanks_v1.xml", "tanks.json")),
    Sample("formwork", "car_park.json"),
    *(Sample("formwork", f"car_park/{table}.csv", main="car_park") for table in ("panels", "walls")),
    Sample("mip", "ovens.lp"),
    Sample("mip", "ovens.dec", main="ovens.lp", tables=("decomposition=ovens.dec",)),
    Sample("mip", "made.json", {"products": 1, "periods": 2}),
    Sample("line-tsp", "track.csv"),
    Sample("line-tsp", "track.json"),
    Sample("earthworks", "bypass.json"),
    *(
        Sample("earthworks", f"bypass/{path.name}", main="bypass")
        for path in sorted(BUNDLED.glob("bypass/*"))
    ),
]
"""The first of each problem is bundled."""
