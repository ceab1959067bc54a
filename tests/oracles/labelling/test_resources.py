"""Users' resources: all their powers, their errors, and their cache."""

import math
import os
import re
import subprocess
import sys
import textwrap

import numba
import numpy as np
import pytest

import colgen
from colgen.oracles.labelling import (
    Graph,
    LabellingOracle,
    LabellingSettings,
    Resource,
    compiler,
    shortest_path,
    time_windows,
)
from colgen.oracles.labelling.kernel.filters import passing
from tests.oracles.labelling.exhaustive import all_paths, column_of, random_graph, random_request


# Each step is taken fast, which wears one part out, or slowly at a fee. Wear is charged on closing.
def drive(state, step, data):
    part = data.part[step.vertex]
    state[part] += step.choice
    return math.inf if state[part] > 2 else data.fee * (1 - step.choice)


def less_worn(first, second, data):
    return np.all(first <= second)


def inspect(state, step, data):
    return math.inf if state.sum() > 4 else state.max() ** 2


def driving_cost(parts, fee):
    def cheapest(rest, wear):
        if not rest:
            return math.inf if sum(wear) > 4 else max(wear) ** 2
        worn = [amount + (index == rest[0]) for index, amount in enumerate(wear)]
        return min(fee + cheapest(rest[1:], wear), cheapest(rest[1:], worn) if max(worn) <= 2 else math.inf)

    return cheapest(parts, [0] * 5)


def test_choices_costs_closing_and_a_width_from_the_instance_beside_a_second_clock():
    binding = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        graph = random_graph(rng, shared_elements=seed % 2 == 0)
        width, size = int(rng.integers(1, 5)), graph.num_vertices
        data = {"part": rng.integers(0, width, size), "fee": 2.5}
        wear = Resource(drive, less_worn, close=inspect, data=data, width=width, choices=2)
        clock = time_windows(graph, np.ones(graph.num_arcs), np.zeros(size), np.full(size, 5.0))
        oracle = LabellingOracle(graph, [clock, wear], LabellingSettings(routes="elementary"))
        request = random_request(rng, oracle, max_columns=1)
        if request.cost_weight < 0:
            continue
        paths = all_paths(graph, lambda vertices: len(vertices) < 5)
        extras = [driving_cost(data["part"][[*path, graph.sink]].tolist(), 2.5) for path in paths]
        reduced = [
            request.reduced_cost(column_of(graph, p)) + request.cost_weight * e
            for p, e in zip(paths, extras, strict=True)
        ]
        result = oracle.price(request)
        assert result.bound == pytest.approx(min([0, *reduced]), abs=1e-7)
        assert all(request.reduced_cost(column) == pytest.approx(result.bound) for column in result.columns)
        for path, extra in list(zip(paths, extras, strict=True))[-2:]:
            assert oracle.column(path).cost == pytest.approx(column_of(graph, path).cost + extra)
        binding += any(
            0 < column.payload.choices.sum() < len(column.payload.choices) for column in result.columns
        )
    assert binding > 5


LINE = Graph([0, 1], [1, 2], 1.0, source=0, sink=2)


def fine(first, second, data):
    return True


def misspelt(state, step, data):
    state[0] += 1
    return state[0] <= data.limmit


def silent(state, step, data):
    state[0] += 1


@pytest.mark.parametrize(
    ("extend", "line", "cause"),
    [(misspelt, 2, "limmit"), (silent, 0, "must return"), (lambda state: 0, 0, "3 arguments")],
)
def test_a_function_that_does_not_compile_is_pointed_at(extend, line, cause):
    oracle = LabellingOracle(LINE, [Resource(extend, fine, data={"limit": 3}, name="mine")])
    with pytest.raises(
        colgen.PluginError, match=f"(?s)extend function of mine does not compile.*{cause}"
    ) as caught:
        oracle.column([1])
    place = re.match(r"(.*), line (\d+)", str(caught.value))
    assert os.path.samefile(place[1], __file__)
    assert 0 <= int(place[2]) - extend.__code__.co_firstlineno - line <= (not line)


def test_the_digest_follows_globals_closures_and_helpers():
    def digest(source):
        scope = {"np": np, "numba": numba, "__name__": "mine"}
        exec(textwrap.dedent(source), scope)
        return compiler._digest([Resource(scope["extend"], fine)])

    source = """
        LIMIT, TABLE = 3, np.array([1, 2])
        @numba.njit
        def helper(x): return x + 1
        def make(bonus): return lambda state, step, data: helper(state[0]) <= LIMIT + TABLE[0] + bonus
        extend = make(5)
    """
    edits = [("3,", "4,"), ("[1, 2]", "[2, 2]"), ("x + 1", "x + 2"), ("make(5)", "make(6)"), ("<=", "<")]
    assert digest(source) == digest(source)
    assert digest(source)[1]
    assert len({digest(source), *(digest(source.replace(*edit)) for edit in edits)}) == 6
    assert not digest(source.replace("3,", "object(),"))[1]


def test_an_edited_resource_never_runs_stale_code_and_an_unchanged_one_is_not_compiled_again(tmp_path):
    (tmp_path / "main.py").write_text(
        textwrap.dedent("""
            import tolls
            from colgen.core.compiling import compile_clock
            from colgen.oracles.labelling import Graph, LabellingOracle, Resource
            from tolls import toll
            compiled = []
            compile_clock.announcers.append(lambda: compiled.append(1))
            resource = Resource(lambda state, step, data: toll() + tolls.EXTRA, lambda a, b, data: True)
            oracle = LabellingOracle(Graph([0], [1], 0.0, source=0, sink=1), [resource])
            print(oracle.column([]).cost, bool(compiled))
        """)
    )

    def run(toll, extra):
        (tmp_path / "tolls.py").write_text(f"EXTRA = {extra}\ndef toll():\n    return {toll}\n")
        environment = os.environ | {"COLGEN_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.run(
            [sys.executable, tmp_path / "main.py"],
            env=environment,
            capture_output=True,
            text=True,
            check=True,
        ).stdout.split()

    assert [run(1, 0), run(1, 0), run(2, 0), run(2, 5)] == [
        ["1.0", "True"],
        ["1.0", "False"],
        ["2.0", "True"],
        ["7.0", "True"],
    ]


def test_the_dominance_filter_compiles_to_vector_comparisons():
    probe = numba.njit(lambda filters, limit, banned: passing(filters, 0, limit, limit, limit, banned, True))
    filters = np.zeros((1, 4, 32), np.float32)
    filters[0, 0, 1], filters[0, 1, 2], filters[0, 3, 31] = 2, 2, 2
    filters.view(np.uint32)[0, 2, 3] = 4
    assert probe(filters, 1.0, np.uint64(6)) == 2**31 - 1 - 0b1110
    assert re.search(r"cmp\w*ps|fcmge\S*\s+v", probe.inspect_asm(probe.signatures[0]))


def test_a_shortest_path_that_runs_out_of_time_says_so():
    tails, heads = np.nonzero(~np.eye(40, dtype=bool))
    with pytest.raises(TimeoutError, match="time limit"):
        shortest_path(
            Graph(tails, heads, -np.random.default_rng(0).random(len(tails)), source=0, sink=0),
            time_limit=0.2,
        )
