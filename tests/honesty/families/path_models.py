"""Path models of every shape: several graphs, parallel arcs, passages, shared elements, and any rows."""

import collections
import math
from typing import NamedTuple

import numpy as np

import colgen
from colgen.oracles.labelling import Graph, capacity
from tests.honesty import numbers
from tests.honesty.trials import Case

WEIGHT = 3
_SWITCHES = (
    "visit_branching",
    "arc_branching",
    "set_branching",
    "pair_branching",
    "enumeration",
    "elimination",
)


class Kind(NamedTuple):
    graph: Graph
    demands: np.ndarray
    load: float
    fee: float
    least: int
    most: int


class Line(NamedTuple):
    """A row with whole weights. Its shortfall may be bought at `penalty` a unit."""

    weights: dict  # by (kind, "visit" or "arc" or "count", index)
    lower: float
    upper: float
    penalty: float = math.inf


def _symmetric_graph(rng, size, costs):
    tails, heads = np.nonzero(~np.eye(size + 1, dtype=bool))
    table = np.triu(costs((size + 1, size + 1)), 1)
    sizes = np.append(0, rng.integers(1, 4, size))
    limits = {"consumption": sizes[heads], "latest": int(rng.integers(3, 8))}
    return Graph(tails, heads, (table + table.T)[tails, heads], source=0, sink=0, **limits)


def _any_graph(rng, size, costs):
    extra = rng.integers(-1, size, rng.integers(3)) if rng.random() < 0.6 else []
    sink = int(rng.random() < 0.4)
    elements = np.array([-1] * (1 + sink) + [e for e in range(size) if rng.random() < 0.95] + [*extra])
    count = len(elements)
    tails, heads = np.nonzero((rng.random((count, count)) < 0.85) & ~np.eye(count, dtype=bool))
    twice = rng.random(len(tails)) < rng.choice([0, 0, 0.2])
    tails, heads = np.append(tails, tails[twice]), np.append(heads, heads[twice])
    earliest = rng.integers(0, 5, count) * (rng.random(count) < 0.3) * (np.arange(count) > sink)
    latest = np.where(np.arange(count) > sink, earliest + rng.integers(3, 9, count), rng.integers(7, 11))
    windows = {"consumption": rng.integers(2, 4, len(tails)), "earliest": earliest, "latest": latest}
    return Graph(tails, heads, costs(len(tails)), source=0, sink=sink, elements=elements, **windows)


def paths_of(kind):
    """Each feasible path as its arcs."""
    graph, found = kind.graph, []
    leaving = [np.flatnonzero(graph.tails == vertex).tolist() for vertex in range(graph.num_vertices)]

    def go(vertex, time, load, seen, arcs):
        for arc in leaving[vertex]:
            head = int(graph.heads[arc])
            arrival = max(time + graph.consumption[arc], graph.earliest[head])
            element, carried = graph.elements[head], load + kind.demands[head]
            if arrival > graph.latest[head] or element in seen or carried > kind.load:
                continue
            if head == graph.sink:
                found.append((*arcs, arc))
            elif head != graph.source:
                go(head, arrival, carried, seen | ({element} - {-1}), (*arcs, arc))

    go(graph.source, graph.earliest[graph.source], 0, frozenset(), ())
    return found


def _activity(lines, index, kind, arcs):
    visited = kind.graph.elements[kind.graph.heads[list(arcs)]].tolist()
    terms = [
        (index, "count", 0),
        *((index, "arc", arc) for arc in arcs),
        *((index, "visit", e) for e in visited),
    ]
    return tuple(sum(line.weights.get(term, 0) for term in terms) for line in lines)


def _cost(kind, arcs):
    return math.fsum([kind.fee, *kind.graph.costs[list(arcs)]])


def _penalties(lines, activity):
    total = 0.0
    for line, value in zip(lines, activity, strict=True):
        total += (
            math.inf
            if value > line.upper
            else line.penalty * (line.lower - value)
            if value < line.lower
            else 0
        )
    return total


def optimum_of(kinds, lines, sign):
    """The least of `sign` times the objective, by the activities that the kinds so far can reach."""
    rises = [min(line.weights.values(), default=0) >= 0 for line in lines]
    most = [line.upper if rising else math.inf for line, rising in zip(lines, rises, strict=True)]
    reached = {(0,) * len(lines): 0.0}
    for index, kind in enumerate(kinds):
        steps = collections.defaultdict(lambda: math.inf)
        for arcs in paths_of(kind):
            step = _activity(lines, index, kind, arcs)
            steps[step] = min(steps[step], sign * _cost(kind, arcs))
        layer, reached = reached, {}
        for count in range(kind.most + 1):
            for state, cost in layer.items() if count >= kind.least else ():
                reached[state] = min(cost, reached.get(state, math.inf))
            following = {}
            for state, cost in layer.items() if count < kind.most else ():
                for step, more in steps.items():
                    after = tuple(map(sum, zip(state, step, strict=True)))
                    if all(value <= limit for value, limit in zip(after, most, strict=True)):
                        following[after] = min(cost + more, following.get(after, math.inf))
            layer = following
    return min((cost + _penalties(lines, state) for state, cost in reached.items()), default=math.inf)


def _lines(rng, kinds, size, scale):
    style, lines = rng.choice(["once", "once", "optional", "several", "mixed"]), []
    for element in range(size):
        own = rng.choice(["once", "optional", "several", "cover"]) if style == "mixed" else style
        sides = {"once": (1, 1), "optional": (rng.integers(2), 1), "several": (rng.integers(1, 3), 2)}
        lower, upper = sides.get(own, (1, math.inf))
        penalty = scale * int(rng.integers(1, 5)) if own != "once" and rng.random() < 0.7 else math.inf
        weights = {(index, "visit", element): 1 for index in range(len(kinds))}
        lines.append(Line(weights, int(lower), upper, penalty))
    for _ in range(rng.choice([0, 0, 1, 2])):
        index = int(rng.integers(len(kinds)))
        terms = [(index, "count", 0), (index, "visit", int(rng.integers(size)))]
        terms += [(index, "arc", int(arc)) for arc in rng.permutation(kinds[index].graph.num_arcs)[:4]]
        weights = {term: int(rng.choice([1, 1, 2, -1])) for term in terms if rng.random() < 0.5}
        lines.append(Line(weights, *[(-math.inf, 1), (1, math.inf)][rng.integers(2)]))
    return lines


def instance(rng):
    size, cost_kind = int(rng.integers(3, 6)), rng.choice(["whole", "whole", *numbers.COST_KINDS])
    factor = 10.0 ** rng.integers(-9, 14) if cost_kind == "scaled" else 1.0

    def costs(shape):
        return factor * numbers.costs(rng, shape, "decimal" if cost_kind == "scaled" else cost_kind)[0]

    make, kinds = _symmetric_graph if rng.random() < 0.3 else _any_graph, []
    scale = factor * 20.0
    for _ in range(rng.integers(1, 4)):
        graph = kinds[-1].graph if kinds and rng.random() < 0.6 else make(rng, size, costs)
        demands = np.append(rng.integers(1, 4, size), 0)[graph.elements]
        fee = scale * int(rng.choice([0, 1, 2, 50]))
        kind = Kind(
            graph, demands, int(rng.integers(3, 9)), fee, int(rng.random() < 0.15), int(rng.integers(1, 4))
        )
        kinds.append(kinds[-1] if kinds and rng.random() < 0.3 else kind)
    return size, kinds, _lines(rng, kinds, size, scale), cost_kind


def build_model(size, kinds, lines, sense="min", **options):
    model = colgen.PathModel(size, sense=sense, options=colgen.PathOptions(**options))
    sets = [
        model.add_paths(
            kind.graph,
            [capacity(kind.demands, kind.load)],
            fixed_cost=kind.fee,
            min_paths=kind.least,
            max_paths=kind.most,
        )
        for kind in kinds
    ]
    for line in lines:
        total = colgen.Expression()
        for (index, what, number), weight in line.weights.items():
            own = sets[index]
            total += weight * (
                own.count if what == "count" else {"visit": own.visits, "arc": own.arcs}[what](number)
            )
        if line.penalty < math.inf:
            total += model.add_variable(model.sign * line.penalty)
        model.add_row(colgen.Row(total, line.lower, line.upper))
    return model


def value_of(kinds, lines, sign, paths):
    counts, activity, costs = collections.Counter(path.subproblem for path in paths), np.zeros(len(lines)), []
    if not all(kind.least <= counts[index] <= kind.most for index, kind in enumerate(kinds)):
        return None
    for path in paths:
        kind = kinds[path.subproblem]
        vertices = [kind.graph.source, *kind.graph.heads[path.arcs]]
        if tuple(path.arcs) not in paths_of(kind) or path.vertices != vertices:
            return None
        activity += _activity(lines, path.subproblem, kind, path.arcs)
        costs.append(_cost(kind, path.arcs))
    total = math.fsum([*costs, sign * _penalties(lines, activity)])
    return total if math.isfinite(total) else None


def case(rng):
    size, kinds, lines, cost_kind = instance(rng)
    sense = "max" if rng.random() < 0.2 else "min"
    options = {name: False for name in (*_SWITCHES, "search", "dive") if rng.random() < 0.4}
    options |= {"ng_size": int(rng.choice([1, 2, 12])), "ng_max_size": int(rng.choice([0, 24]))}
    options |= {"rank1_cuts": str(rng.choice(["all", "none"]))}
    model, sign = build_model(size, kinds, lines, sense, **options), 1 if sense == "min" else -1
    best = optimum_of(kinds, lines, sign)
    optimum = sign * best if best < math.inf else None
    step = 1.0 if cost_kind in ("whole", "whole with big M", "fixed") else None
    gross = sum(abs(kind.fee) + abs(np.median(kind.graph.costs)) for kind in kinds if kind.graph.num_arcs)
    return Case(
        solve=lambda **keywords: colgen.solve(model, **keywords),
        optimum=optimum,
        value_of=lambda result: value_of(kinds, lines, sign, result.solution),
        sense=sense,
        step=step,
        magnitude=gross if sense == "max" and not step else 0.0,
        must_prove=cost_kind in ("whole", "decimal", "scaled")
        or (sense == "min" and abs(optimum or 0) < 1e8),
        note=f"{cost_kind}, {sense}, {len(kinds)} kinds, {options}",
    )
