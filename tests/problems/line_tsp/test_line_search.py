"""The segment bound and the searches against exhaustive search."""

import functools
import math

import numpy as np
import pytest

import colgen
from colgen.core.budget import Budget
from colgen.problems import line_tsp
from colgen.problems.line_tsp import Instance, Options, Point
from colgen.problems.line_tsp.heuristics.depth_first import Search
from colgen.problems.line_tsp.line import numbering_of
from colgen.problems.line_tsp.segments import segment_bound

pytestmark = pytest.mark.slow

SEARCHES = [Options(method=method, pruning=own) for method in ("dp", "tree") for own in ("segment", "span")]
THESIS = Instance(
    Point(own, position, after)
    for own, (position, after) in enumerate([(0, []), (2, [2, 3]), (7, [0]), (5, [0]), (8, [3]), (10, [2])])
)


def random_line(rng, count, arcs=1.3):
    ids, positions = rng.permutation(count).tolist(), (rng.integers(-count, count + 1, count) / 2).tolist()
    points = [
        Point(ids[k], positions[k], [ids[j] for j in range(k) if rng.random() < 2 * arcs / count])
        for k in range(count)
    ]
    return Instance(sorted(points, key=lambda point: point.id), start=int(rng.integers(-3, 4)))


def of_words(*words):
    """Each letter is a step to one side and back. The optimum is the shortest common supersequence."""
    points = []
    for word in words:
        steps = [position for letter in word for position in ({"L": -0.5, "R": 0.5}[letter], 0)]
        points += [
            Point(len(points) + k, own, [len(points) + k - 1] * (k > 0)) for k, own in enumerate(steps)
        ]
    return Instance(points)


def optimum(instance):
    """Over all orders, without the closure rule."""

    @functools.cache
    def rest(position, served):
        ready = [own for own in instance.points if own.id not in served and served.issuperset(own.after)]
        return min(
            (abs(own.position - position) + rest(own.position, served | {own.id}) for own in ready), default=0
        )

    return rest(instance.start, frozenset())


def test_the_example_of_the_thesis():
    bound, crossings, _ = segment_bound(numbering_of(THESIS), Budget())
    assert (bound, crossings.tolist()) == (18, [1, 2, 2, 1, 1])
    assert [line_tsp.solve(THESIS, own).objective for own in SEARCHES] == [18] * 4


@pytest.mark.parametrize(
    ("words", "bound", "best"), [(["LRL"], 3, 3), (["LRL", "RLR"], 4, 4), (["LR", "RL"], 2, 3)]
)
def test_common_supersequences(words, bound, best):
    result = line_tsp.solve(of_words(*words))
    assert (result.status, result.objective, result.root_bound) == ("optimal", best, bound)


def test_all_searches_agree_with_exhaustive_search():
    rng, gaps = np.random.default_rng(0), 0
    for trial in range(300):
        instance = random_line(rng, 1 + trial % 12)
        best = optimum(instance)
        for options in SEARCHES:
            result = line_tsp.solve(instance, options)
            assert (result.status, result.objective) == ("optimal", best)
        bound = line_tsp.solve(instance, Options(method="segment-bound")).bound
        assert bound <= best <= line_tsp.solve(instance, Options(method="closure")).objective
        gaps += bound < best
    assert gaps > 10


@pytest.mark.parametrize("memory", [0, 500, 10**6])
def test_the_bound_holds_at_every_node_however_small_the_memory(memory):
    rng = np.random.default_rng(1)
    for _ in range(20):
        instance = of_words(*("".join(rng.choice(["L", "R"], 4)) for _ in range(3)))
        best, numbering = optimum(instance), numbering_of(instance)
        search = Search(numbering, segment_bound(numbering, Budget())[2], memory, math.inf)
        while not search.is_finished:
            search.advance(Budget(), search.nodes + 1)
            assert search.bound <= best
        assert search.bound == best


@pytest.mark.parametrize("count", [63, 64, 65, 128, 130])
def test_both_bounds_agree_beyond_one_word_and_the_memory_saves_nodes(count):
    instance = random_line(np.random.default_rng(count), count, arcs=2.5)
    segment, span = (line_tsp.solve(instance, own, time_limit=20) for own in SEARCHES[:2])
    assert (segment.status, span.status, segment.objective) == ("optimal", "optimal", span.objective)
    limited = colgen.Settings(node_limit=span.statistics.nodes)
    tree = line_tsp.solve(instance, SEARCHES[3], settings=limited)
    assert tree.stopped_by == "node_limit" and tree.bound <= span.objective <= tree.objective


def test_a_cutoff_and_a_start():
    instance = of_words("LR", "RL")
    assert line_tsp.solve(instance, cutoff=3).status == "optimal"
    result = line_tsp.solve(instance, cutoff=2.5)
    assert (result.status, result.stopped_by, result.bound) == ("unknown", "cutoff", 3)
    result = line_tsp.solve(instance, initial_solution=line_tsp.Route(range(8)))
    assert (result.status, result.objective) == ("optimal", 3)


def test_the_model_gives_the_route():
    result = colgen.solve(line_tsp.build_model(THESIS))
    assert (result.status, line_tsp.check(THESIS, result.solution).cost) == ("optimal", 18)


def test_a_route_is_saved_read_reported_and_drawn(tmp_path):
    route = line_tsp.solve(THESIS).solution
    line_tsp.write_route(THESIS, route, tmp_path / "route.csv")
    assert line_tsp.read_route(THESIS, tmp_path / "route.csv").stops == route.stops
    assert line_tsp.report(THESIS, route) == "From 0 to 10:\n    0, 3, 2, 4, 5\nFrom 10 to 2:\n    1"
    assert line_tsp.plot(THESIS, route, tmp_path / "route.png").axes[0].lines[0].get_ydata()[-1] == 18
    assert line_tsp.plot(Instance([Point(1, 1)])).axes
