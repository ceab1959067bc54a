"""Paths in flat arrays: traced from labels, priced, filtered, and made into columns."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colgen.core.columns import Column, ColumnBatch, Features, starts_of
from colgen.core.compiling import kernel, lean_kernel
from colgen.core.intrinsics import int64
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.kernel.labels import follow_prefix, splits_a_pair, visit_penalty
from colgen.oracles.labelling.kernel.layout import Labels, Paths, Rules

NO_CHOICES = np.zeros(0, np.int32)


class Path(NamedTuple):
    """The payload of a labelling oracle's column."""

    arcs: np.ndarray
    choices: np.ndarray
    """The choice made on each arc; empty if no resource has any."""


def gathered(paths: Sequence[Path]) -> Paths:
    arcs = np.concatenate([NO_CHOICES, *(path.arcs for path in paths)], dtype=np.int32)
    choices = np.concatenate([NO_CHOICES, *(path.choices for path in paths)], dtype=np.int32)
    return Paths(starts_of([len(path.arcs) for path in paths]), arcs, choices)


def paths_of(columns: ColumnBatch) -> tuple[np.ndarray, Paths]:
    """Which columns carry a path, and those paths."""
    own = [index for index, column in enumerate(columns) if isinstance(column.payload, Path)]
    return np.array(own, np.int64), gathered([columns[index].payload for index in own])


def num_paths(paths: Paths) -> int:
    return len(paths.starts) - 1


def selected(paths: Paths, indices: np.ndarray) -> Paths:
    starts = starts_of(paths.starts[indices + 1] - paths.starts[indices])
    choices = _picked(paths.choices, paths.starts, indices, starts) if len(paths.choices) else NO_CHOICES
    return Paths(starts, _picked(paths.arcs, paths.starts, indices, starts), choices)


@kernel
def _picked(values: np.ndarray, old: np.ndarray, indices: np.ndarray, new: np.ndarray) -> np.ndarray:
    result = np.empty(new[-1], np.int32)
    for path in range(len(indices)):
        for offset in range(new[path + 1] - new[path]):
            result[new[path] + offset] = values[old[indices[path]] + offset]
    return result


def sums(paths: Paths, by_arc: np.ndarray) -> np.ndarray:
    return np.add.reduceat(by_arc[paths.arcs], paths.starts[:-1]) if num_paths(paths) else by_arc[:0]


def traced(
    forward: Labels, backward: Labels, parts: np.ndarray, reversal: np.ndarray, keep_choices: bool
) -> Paths:
    """The paths of joins. `reversal` maps the arcs of backward labels, which may be mirrored forward ones."""
    starts, arcs, choices = _traced(
        forward.parent, forward.arc, forward.choice, backward.parent, backward.arc, parts, reversal
    )
    return Paths(starts, arcs, choices if keep_choices else NO_CHOICES)


@kernel
def _traced(
    parent: np.ndarray,
    arc: np.ndarray,
    choice: np.ndarray,
    onward: np.ndarray,
    onward_arc: np.ndarray,
    parts: np.ndarray,
    reversal: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    starts, middles = np.zeros(len(parts) + 1, np.int64), np.zeros(len(parts), np.int64)
    for path in range(len(parts)):
        label, partner, position = parts[path, 0], parts[path, 2], starts[path]
        while parent[label] >= 0:
            label, position = parent[label], position + 1
        middles[path] = position
        while partner >= 0 and onward[partner] >= 0:
            partner, position = onward[partner], position + 1
        starts[path + 1] = position + 1
    arcs, choices = np.empty(starts[-1], np.int32), np.zeros(starts[-1], np.int32)
    for path in range(len(parts)):
        label, partner, middle = parts[path, 0], parts[path, 2], middles[path]
        arcs[middle], choices[middle] = parts[path, 1], parts[path, 3]
        for position in range(middle - 1, starts[path] - 1, -1):
            arcs[position], choices[position], label = arc[label], choice[label], parent[label]
        for position in range(middle + 1, starts[path + 1]):
            arcs[position], partner = reversal[onward_arc[partner]], onward[partner]
    return starts, arcs, choices


def oriented(graph: Graph, paths: Paths) -> Paths:
    """In a mirrored graph, each path in the one direction that stands for both."""
    if graph.mirror is not None:
        _orient(paths.starts, paths.arcs, graph.mirror_arcs)
    return paths


@lean_kernel
def _orient(starts: np.ndarray, arcs: np.ndarray, mirror: np.ndarray) -> None:
    for path in range(len(starts) - 1):
        low, high = starts[path], starts[path + 1] - 1
        while low < high and arcs[low] == mirror[arcs[high]]:
            low, high = low + 1, high - 1
        if low <= high and arcs[low] > mirror[arcs[high]]:
            while low <= high:
                arcs[low], arcs[high] = mirror[arcs[high]], mirror[arcs[low]]
                low, high = low + 1, high - 1


@lean_kernel
def add_reduced_costs(
    rules: Rules,
    paths: Paths,
    head: np.ndarray,
    by_arc: np.ndarray,
    ceiling: float,
    states: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Adds arcs, prefixes and cuts to each path's entry of `costs`; infinity where a pair forbids it.

    Cuts only add, so above `ceiling` they are skipped.
    """
    for path in range(len(costs)):
        cost, previous = costs[path], int64(-1)
        for word in range(len(states)):
            states[word] = 0
        for position in range(paths.starts[path], paths.starts[path + 1]):
            arc = int64(paths.arcs[position])
            cost += by_arc[arc] + follow_prefix(rules, states, position == paths.starts[path], arc)
        for position in range(paths.starts[path], paths.starts[path + 1] if len(states) else -1):
            if cost >= ceiling:
                break
            element = rules.element[head[paths.arcs[position]]]
            cost += visit_penalty(rules, states, previous, element)
            previous = element
        costs[path] = np.inf if cost < ceiling and splits_a_pair(rules, states) else cost


def as_columns(graph: Graph, paths: Paths, costs: np.ndarray, subproblem: int) -> list[Column]:
    """A column for each path, with the features of `RouteFeatures`."""
    owners = np.repeat(np.arange(num_paths(paths)), np.diff(paths.starts))
    elements = graph.elements[graph.heads[paths.arcs]]
    visiting = elements >= 0
    sides = [paths.arcs] if graph.mirror is None else [paths.arcs, graph.mirror_arcs[paths.arcs]]
    size = graph.features().size
    parts = [(owners * size + elements)[visiting], *(owners * size + graph.cells[arcs] for arcs in sides)]
    if graph.num_parallel:
        own = graph.own_features[paths.arcs]
        parts.append((owners * size + own)[own >= 0])
    keys, repeats = np.unique(np.concatenate(parts), return_counts=True)
    indices = keys % size
    values = np.where(indices < graph.num_elements, 1.0, 1 / len(sides)) * repeats
    sequences = elements[visiting].astype(np.int32)
    bounds = (
        keys.searchsorted(np.arange(len(paths.starts)) * size),
        starts_of(visiting)[paths.starts],
        paths.starts,
    )
    runs = zip(*(itertools.pairwise(starts.tolist()) for starts in bounds), costs.tolist(), strict=True)
    return [
        Column(
            cost,
            Features(indices[first:last], values[first:last]),
            sequences[begin:end],
            Path(paths.arcs[start:stop], paths.choices[start:stop] if len(paths.choices) else NO_CHOICES),
            subproblem,
        )
        for (first, last), (begin, end), (start, stop), cost in runs
    ]
