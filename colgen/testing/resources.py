"""Looks for a counter-example to a resource's dominance rule or join."""

from __future__ import annotations

import collections
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from colgen.oracles.labelling import Graph, Resource
from colgen.testing.counterexample import Counterexample
from colgen.testing.labels import Label, State, Walker
from colgen.testing.promises import check_promises

_TOLERANCE = 1e-7


class ResourceCoverage(NamedTuple):
    """How much a check saw. A count of 0 means that the graph never put that function to the test."""

    dominations: int
    """Pairs of labels with different states, of which one dominates."""
    refusals: int
    """Steps that the resource refused or charged for."""
    joins: int


def check_resource(
    resource: Resource,
    graph: Graph,
    *,
    elementary: bool = True,
    max_arcs: int | None = None,
    max_labels: int = 50_000,
) -> ResourceCoverage:
    """Raises `Counterexample` if a resource's functions contradict each other on a small graph.

    Going forward with `extend` and `close` defines the truth. All paths of up to `max_arcs` arcs are held
    against `dominates` with its `handicap` in both directions, `join`, and the promises, such as `leading`.
    Unless `elementary`, paths may repeat elements, as ng-routes do. Five to seven vertices are a good size.
    """
    walker = Walker(resource, graph, elementary)
    max_arcs = graph.num_vertices + 1 if max_arcs is None else max_arcs
    forward = walker.labels(False, max_arcs, max_labels)
    _check_costs(walker, forward)
    check_promises(walker, forward)
    partial = [label for label in forward if not walker.is_complete(label)]
    pairs = _dominated_pairs(walker, partial)
    safe: set[Hashable] = set()
    for first, second in pairs:
        _check_completions(walker, first, second, max_arcs - len(second.arcs), safe)
    joins = 0
    if resource.join is not None and resource.choices == 1:
        backward = walker.labels(True, max_arcs - 1, max_labels)
        _check_costs(walker, backward)
        _check_suffixes(walker, [label for label in forward if walker.is_complete(label)], backward)
        joins = _check_joins(walker, _distinct(partial), backward, max_arcs)
        backward_pairs = _dominated_pairs(walker, backward)
        _check_backward_dominance(walker, _distinct(partial), backward_pairs)
        pairs += backward_pairs
    steps = {(label.state, arc) for label in partial for arc in walker.arcs_from[label.vertices[-1]]}
    refusals = sum(walker.extended(state, arc, 0, False)[1] != 0 for state, arc in steps)
    return ResourceCoverage(len(pairs), refusals, joins)


def _fail(walker: Walker, kind: str, text: str, **evidence: object) -> Counterexample:
    return Counterexample(kind, f"in {walker.resource.name}, {text}", **evidence)


def _outcome(cost: float) -> str:
    return "is refused" if cost == math.inf else "is allowed" if cost == 0 else f"costs {cost:.6g}"


def _check_costs(walker: Walker, labels: Iterable[Label]) -> None:
    for label in labels:
        if not math.isfinite(label.cost) or any(map(math.isnan, label.state)):
            raise _fail(walker, "not a number", f"{label} costs {label.cost}", label=label)
        if label.cost and walker.resource.costless:
            raise _fail(walker, "not costless", f"{label} costs {label.cost:.6g}", label=label)
        if walker.resource.surcharging and not walker.is_complete(label):
            for after in walker.successors(label):
                if after.cost < label.cost:
                    text = f"the step to {after} costs {after.cost - label.cost:.6g}"
                    raise _fail(walker, "not surcharging", text, label=after)


def _distinct(labels: Iterable[Label]) -> list[Label]:
    """The shortest of the labels that nothing to come can tell apart."""
    kept: dict[Hashable, Label] = {}
    for label in labels:
        kept.setdefault((label.vertices[-1], label.state, label.time, label.visited), label)
    return list(kept.values())


def _dominated_pairs(walker: Walker, labels: Iterable[Label]) -> list[tuple[Label, Label]]:
    """Shortest first. As in the kernel, a label must also be no later to dominate."""
    by_vertex = collections.defaultdict(list)
    for label in _distinct(labels):
        by_vertex[label.vertices[-1]].append(label)
    pairs = [
        (first, second)
        for group in by_vertex.values()
        for first in group
        for second in group
        if first.time <= second.time and first.state != second.state
        if walker.dominates(first.state, second.state)
    ]
    pairs.sort(key=lambda pair: len(pair[0].arcs) + len(pair[1].arcs))
    for first, second in pairs:
        if walker.resource.leading and first.state[0] > second.state[0]:
            text = f"{first} dominates {second}, though its first number is larger"
            raise _fail(walker, "not leading", text, first=first, second=second)
        if walker.resource.signed and int(first.state[0]) & ~int(second.state[0]):
            text = f"{first} dominates {second}, though its set of bits is not within the other's"
            raise _fail(walker, "not signed", text, first=first, second=second)
    return pairs


def _check_completions(
    walker: Walker, first: Label, second: Label, max_arcs: int, safe: set[Hashable]
) -> None:
    """Follows `second` to the sink in every way, and `first` along the same arcs with its best choices."""
    handicap = walker.handicap(first.state, second.state)
    start = second._replace(cost=0.0, visited=first.visited | second.visited)
    queue: list[tuple[Label, dict[State, float]]] = [(start, {first.state: -handicap})]
    for label, rivals in queue:
        if walker.is_complete(label):
            least = min(rivals.values(), default=math.inf)
            if least > label.cost + _TOLERANCE * max(1.0, abs(label.cost)):
                rest = label.path[len(second.vertices) :]
                text = f"{first} dominates {second}, yet going on through {rest} "
                text += f"{_outcome(label.cost)} after the second "
                text += f"and {_outcome(least + handicap)} after the first"
                raise _fail(walker, "false dominance", text, first=first, second=second, completion=rest)
            continue
        left = max_arcs - (len(label.arcs) - len(second.arcs))
        margins = frozenset((state, cost - label.cost) for state, cost in rivals.items())
        situation = (label.vertices[-1], label.state, label.time, label.visited, left, margins)
        if left <= 0 or situation in safe or rivals.get(label.state, math.inf) <= label.cost:
            continue
        safe.add(situation)
        for successor in walker.successors(label):
            followers: dict[State, float] = {}
            for state, cost in rivals.items():
                for choice in range(walker.resource.choices):
                    after, more = walker.extended(state, successor.arcs[-1], choice, False)
                    if cost + more < followers.get(after, math.inf):
                        followers[after] = cost + more
            queue.append((successor, followers))


def _check_suffixes(walker: Walker, paths: Iterable[Label], backward: Iterable[Label]) -> None:
    alive = {label.arcs for label in backward}
    for path in paths:
        if path.arcs[:0:-1] not in alive:
            text = f"{path.path} is allowed going forward, but refused going backward"
            raise _fail(walker, "directions differ", text, path=path.path)


def _meeting(walker: Walker, forward: Sequence[Label], label: Label) -> Iterable[tuple[Label, int]]:
    """The forward labels and arcs that the graph lets a backward label be joined to."""
    arcs = walker.arcs_into[label.vertices[-1]]
    for prefix in forward:
        if not prefix.visited & label.visited:
            for arc in arcs:
                if (
                    walker.tails[arc] == prefix.vertices[-1]
                    and walker.arrival(prefix.time, arc) <= -label.time
                ):
                    yield prefix, arc


def _check_joins(walker: Walker, forward: Sequence[Label], backward: Iterable[Label], max_arcs: int) -> int:
    count = 0
    compatible: dict[Hashable, list[tuple[Label, int]]] = {}
    for suffix in backward:
        key = (suffix.vertices[-1], suffix.visited, suffix.time)
        if key not in compatible:
            compatible[key] = list(_meeting(walker, forward, suffix))
        for prefix, arc in compatible[key]:
            if len(prefix.arcs) + len(suffix.arcs) >= max_arcs:
                break
            count += 1
            cost = walker.joined(prefix.state, suffix.state, arc)
            joined, true = cost + suffix.cost, walker.cost_along(prefix, (arc, *suffix.arcs[::-1]))
            if cost < 0 or not math.isclose(joined, true, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE):
                text = f"joining {prefix} to {suffix} "
                if cost < 0:
                    raise _fail(
                        walker, "negative join", f"{text}costs {cost:.6g}", first=prefix, second=suffix
                    )
                text += f"{_outcome(joined)}, but going forward all the way {_outcome(true)}"
                raise _fail(walker, "false join", text, first=prefix, second=suffix)
    return count


def _check_backward_dominance(
    walker: Walker, forward: Sequence[Label], pairs: Iterable[tuple[Label, Label]]
) -> None:
    compatible: dict[Hashable, list[tuple[Label, int]]] = {}
    seen: set[Hashable] = set()
    for first, second in pairs:
        key = (second.vertices[-1], first.visited | second.visited, second.time)
        if (key, first.state, second.state) in seen:
            continue
        seen.add((key, first.state, second.state))
        if key not in compatible:
            compatible[key] = list(_meeting(walker, forward, second._replace(visited=key[1])))
        for prefix, arc in compatible[key]:
            better, worse = (walker.joined(prefix.state, label.state, arc) for label in (first, second))
            if better - walker.handicap(first.state, second.state) > worse + _TOLERANCE * max(1.0, worse):
                text = f"{first} dominates {second}, yet coming from {prefix.path} "
                text += f"{_outcome(worse)} with the second and {_outcome(better)} with the first"
                raise _fail(
                    walker, "false dominance", text, first=first, second=second, completion=prefix.path
                )
