"""Heuristic pricing by tabu search: inserts and removes single vertices, starting from given paths."""

import math
from typing import NamedTuple

import numpy as np

from colgen.core.compiling import inlined
from colgen.core.intrinsics import int64, is_set
from colgen.oracles.labelling.kernel.labels import copy_line
from colgen.oracles.labelling.kernel.layout import Arcs, Paths, Resources
from colgen.oracles.labelling.kernel.walking import path_cost

_TENURE = 5  # moves for which a vertex may not return or leave again
_REFUSALS = 4  # moves that the resources may refuse before a start is given up


class Tabu(NamedTuple):
    arc_between: np.ndarray
    reduced: np.ndarray  # by arc; infinite if it may not be used
    element: np.ndarray  # by vertex
    moves: int  # from each start
    ceiling: float
    free_at: np.ndarray  # by element, the move from which it is no longer tabu
    on_path: np.ndarray  # by element
    current: np.ndarray  # arcs
    trial: np.ndarray
    ready: np.ndarray  # by position, the earliest time at its arc's tail
    due: np.ndarray  # by position, the latest time at its arc's head
    state: np.ndarray
    stop: np.ndarray


@inlined
def _arrival(graph: Arcs, arc: int, time: float) -> float:
    arrival = max(time + graph.duration[arc], graph.earliest[arc])
    return arrival if arrival <= graph.latest[arc] else math.inf


@inlined
def _schedule(graph: Arcs, tabu: Tabu, length: int) -> None:
    time, due = graph.start_time, math.inf
    for position in range(length):
        tabu.ready[position], time = time, _arrival(graph, tabu.current[position], time)
    for position in range(length - 1, -1, -1):
        arc = tabu.current[position]
        tabu.due[position] = min(due, graph.latest[arc])
        due = tabu.due[position] - graph.duration[arc]


@inlined
def _best_move(graph: Arcs, tabu: Tabu, length: int, move: int) -> tuple[int, int, int]:
    """A position, and the one or two arcs to put there: two insert a vertex, one removes the next."""
    best, chosen, reduced = math.inf, (-1, -1, -1), tabu.reduced
    for position in range(length):
        old = tabu.current[position]
        tail, head, time = graph.tail[old], graph.head[old], tabu.ready[position]
        for vertex in range(len(tabu.element) if length < len(tabu.current) else 0):
            element, first = tabu.element[vertex], int64(tabu.arc_between[tail, vertex])
            if first < 0 or element < 0 or tabu.on_path[element] or tabu.free_at[element] > move:
                continue
            second = int64(tabu.arc_between[vertex, head])
            change = reduced[first] + reduced[second] - reduced[old] if second >= 0 else math.inf
            if change < best and _arrival(graph, second, _arrival(graph, first, time)) <= tabu.due[position]:
                best, chosen = change, (position, first, second)
        if position + 1 < length and tabu.element[head] >= 0 and tabu.free_at[tabu.element[head]] <= move:
            onward = tabu.current[position + 1]
            bypass = int64(tabu.arc_between[tail, graph.head[onward]])
            change = reduced[bypass] - reduced[old] - reduced[onward] if bypass >= 0 else math.inf
            if change < best and _arrival(graph, bypass, time) <= tabu.due[position + 1]:
                best, chosen = change, (position, bypass, -1)
    return chosen


@inlined
def _apply(tabu: Tabu, length: int, move: tuple[int, int, int]) -> int:
    """Writes the changed path into `trial`, and gives its length."""
    position, first, second = move
    grown = 1 if second >= 0 else -1
    for index in range(length + grown):
        tabu.trial[index] = tabu.current[index if index < position else max(index - grown, 0)]
    tabu.trial[position] = first
    if second >= 0:
        tabu.trial[position + 1] = second
    return length + grown


def _search(resources: Resources, graph: Arcs, tabu: Tabu, length: int, found: Paths, count: int) -> int:
    refusals = 0
    for move in range(tabu.moves):
        _schedule(graph, tabu, length)
        position, first, second = _best_move(graph, tabu, length, move)
        if position < 0 or refusals > _REFUSALS:
            break
        element = tabu.element[graph.head[first if second >= 0 else tabu.current[position]]]
        tabu.free_at[element] = move + 1 + _TENURE
        trial = tabu.trial[: _apply(tabu, length, (position, first, second))]
        if path_cost(resources, graph, trial, found.choices, tabu.state) == math.inf:
            refusals += 1
            continue
        length, tabu.on_path[element], cost = len(trial), second >= 0, 0.0
        copy_line(trial, tabu.current[:length])
        for arc in trial:
            cost += tabu.reduced[arc]
        end = found.starts[count] + length
        if cost < tabu.ceiling and end <= len(found.arcs):
            copy_line(trial, found.arcs[found.starts[count] : end])
            found.starts[count + 1] = end
            count += 1
    return count


def tabu_search(resources: Resources, graph: Arcs, tabu: Tabu, origins: Paths, found: Paths) -> int:
    """Writes the paths it meets below the ceiling, cuts aside, into `found`. Gives their number."""
    count = int64(0)
    for path in range(len(origins.starts) - 1):
        arcs = origins.arcs[origins.starts[path] : origins.starts[path + 1]]
        for element in range(len(tabu.on_path)):
            tabu.on_path[element], tabu.free_at[element] = False, 0
        usable = len(arcs) <= len(tabu.current) and not is_set(tabu.stop)
        for arc in arcs:
            element = tabu.element[graph.head[arc]]
            usable = usable and tabu.reduced[arc] < math.inf and (element < 0 or not tabu.on_path[element])
            if element >= 0:
                tabu.on_path[element] = True
        if usable:
            copy_line(arcs, tabu.current[: len(arcs)])
            count = _search(resources, graph, tabu, len(arcs), found, count)
    return count
