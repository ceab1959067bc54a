"""The streets as arcs and turns, and the cheapest permitted paths between tasks."""

from __future__ import annotations

import collections
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from colgen.core.errors import InputError
from colgen.files.faulty_rows import RowError
from colgen.files.values import Id
from colgen.problems.carp.streets import Street

if TYPE_CHECKING:
    from colgen.problems.carp.instance import Instance

_UNREACHED = -9999  # scipy's predecessor
_MAX_TURNS = 2_000_000
_CELLS_AT_ONCE = 4_000_000


def _served_arcs(streets: Sequence[Street], arcs: Sequence[tuple[int, bool]]) -> list[int]:
    """One for each task, and then the second of those that can be served in both directions."""
    by_street = collections.defaultdict(list)
    for arc, (index, reverse) in enumerate(arcs):
        if streets[index].is_task and streets[index].serving(reverse) < math.inf:
            by_street[index].append(arc)
    ways = [by_street[index] for index in sorted(by_street)]
    return [own[0] for own in ways] + [own[1] for own in ways if len(own) == 2]


def _closed_streets(streets: Sequence[Street]) -> dict[tuple[Id, Id], list[int]]:
    """By the two ends of a direction that is closed. A turn may still name it."""
    closed = collections.defaultdict(list)
    for index, street in enumerate(streets):
        if street.passing() == math.inf:
            closed[street.start, street.end].append(index)
        if not street.one_way and street.passing(True) == math.inf:
            closed[street.end, street.start].append(index)
    return closed


class Network:
    """The arcs are the streets from their starts, and then their reverses, without those that are closed.

    A *vertex* is a task served in one direction. Vertex 0 is the depot, vertex `t + 1` is task `t` from its
    street's start unless that way is closed, and the reverses follow. `distance[u, v]` lies between the end
    of `u` and the beginning of `v`, turns included. `distance[u, 0]` passes the best dump and includes the
    unloading.
    """

    def __init__(self, instance: Instance) -> None:
        streets = instance.streets
        self.nodes: list[Id] = list(dict.fromkeys(node for s in streets for node in (s.start, s.end)))
        self.node_of = {node: index for index, node in enumerate(self.nodes)}
        for what, node in [("depot", instance.depot), *(("dump", dump) for dump in instance.dumps)]:
            if node not in self.node_of:
                raise InputError(f"the {what} {node!r} is not an end of any street")
        self.depot = self.node_of[instance.depot]
        self.dumps = [self.node_of[dump] for dump in instance.dumps or (instance.depot,)]
        self.dump_cost = float(instance.dump_cost)

        arcs = [(i, back) for back in (False, True) for i, s in enumerate(streets) if back in s.directions]
        self.street = np.array([index for index, _ in arcs], np.int64)
        ends = np.array([(self.node_of[s.start], self.node_of[s.end]) for s in streets], np.int64)[
            self.street
        ]
        is_reverse = np.array([reverse for _, reverse in arcs], bool)
        ends[is_reverse] = ends[is_reverse, ::-1]
        self.tail, self.head = ends.T
        self.cost = np.array([streets[index].passing(reverse) for index, reverse in arcs])
        self.turn_from, self.turn_to, self.turn_penalty = self._turns(instance)

        served = _served_arcs(streets, arcs)
        self.task_streets = np.array([i for i, street in enumerate(streets) if street.is_task], np.int64)
        self.arc = np.array([-1, *served], np.int64)
        self.task = np.append(-1, self.task_streets.searchsorted(self.street[served]))
        self.begin, self.end = (
            np.append(self.depot, self.tail[served]),
            np.append(self.depot, self.head[served]),
        )
        self.passing = np.append(0.0, self.cost[served])
        self.service = np.array([0.0, *(streets[arcs[arc][0]].serving(arcs[arc][1]) for arc in served)])
        self.demand = np.array([0.0, *(streets[arcs[arc][0]].demand for arc in served)], float)
        self.inverse = np.arange(len(self.arc))
        reverses = self.inverse[self.num_tasks + 1 :].copy()
        self.inverse[reverses], self.inverse[self.task[reverses] + 1] = self.task[reverses] + 1, reverses

        self._graph = self._turn_graph()
        self._paths: dict[tuple[int, int], list[int]] = {}
        self.distance, self.best_dump = self._distances()

    @property
    def num_tasks(self) -> int:
        return len(self.task_streets)

    @property
    def all_costs(self) -> np.ndarray:
        return np.concatenate((self.cost, self.service, self.turn_penalty, [self.dump_cost]))

    def _turns(self, instance: Instance) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        tails, heads, size = self.tail.tolist(), self.head.tolist(), len(self.nodes)
        if np.bincount(self.tail, minlength=size) @ np.bincount(self.head, minlength=size) > _MAX_TURNS:
            raise InputError(f"so many streets meet that there are more than {_MAX_TURNS} turns")
        leaving, stated = collections.defaultdict(list), self._stated_turns(instance)
        for arc, tail in enumerate(tails):
            leaving[tail].append(arc)
        turns = []
        for arc, (tail, head) in enumerate(zip(tails, heads, strict=True)):
            dead_end = all(heads[other] == tail for other in leaving[head])
            u_turn = instance.u_turn_penalty if instance.u_turns or dead_end else math.inf
            for other in leaving[head]:
                penalty = stated.get((arc, other), u_turn if heads[other] == tail != head else 0.0)
                if penalty < math.inf:
                    turns.append((arc, other, penalty))
        table = np.array(turns, float).reshape(-1, 3)
        return table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2]

    def _stated_turns(self, instance: Instance) -> dict[tuple[int, int], float]:
        between = collections.defaultdict(list)
        for arc, (tail, head) in enumerate(zip(self.tail.tolist(), self.head.tolist(), strict=True)):
            between[self.nodes[tail], self.nodes[head]].append(arc)
        closed = _closed_streets(instance.streets)
        stated: dict[tuple[int, int], float] = {}
        for index, turn in enumerate(instance.turns):
            sides = []
            for tail, head, name in (
                (turn.start, turn.via, turn.from_street),
                (turn.via, turn.end, turn.to_street),
            ):
                sides.append(
                    [arc for arc in between[tail, head] if instance.is_called(self.street[arc], name)]
                )
                if not sides[-1] and not any(instance.is_called(i, name) for i in closed[tail, head]):
                    street = "no street" if name is None else f"no street {name!r}"
                    raise RowError(f"{turn} cannot be: {street} leads from {tail} to {head}", index, "turns")
            penalty = math.inf if turn.forbidden else float(turn.penalty)
            if any(stated.setdefault((a, b), penalty) != penalty for a in sides[0] for b in sides[1]):
                raise RowError(f"{turn} is given twice, with different penalties", index, "turns")
        return stated

    def _departure(self, place: int) -> int:
        """Places are the depot, then the dumps. Arrival and departure are apart, so no path goes through."""
        return len(self.cost) + 2 * place

    def _arrival(self, place: int) -> int:
        return self._departure(place) + 1

    def _turn_graph(self) -> sparse.csr_array:
        """A link costs its turn and the arc that it enters."""
        links = [(self.turn_from, self.turn_to, self.turn_penalty + self.cost[self.turn_to])]
        for place, node in enumerate([self.depot, *self.dumps]):
            out, into = np.flatnonzero(self.tail == node), np.flatnonzero(self.head == node)
            if node == self.depot:
                links.append((np.array([self._departure(place)]), np.array([self._arrival(0)]), np.zeros(1)))
            links.append((np.full(len(out), self._departure(place)), out, self.cost[out]))
            links.append((into, np.full(len(into), self._arrival(place)), np.zeros(len(into))))
        tails, heads, costs = (np.concatenate(part) for part in zip(*links, strict=True))
        size = self._departure(len(self.dumps) + 1)
        return sparse.csr_array((costs, (tails.astype(np.int32), heads.astype(np.int32))), (size, size))

    def _distances(self) -> tuple[np.ndarray, np.ndarray]:
        places = range(1, len(self.dumps) + 1)
        size, sources = (
            len(self.arc),
            np.array([self._departure(0), *self.arc[1:], *map(self._departure, places)]),
        )
        targets = np.array([self._arrival(0), *self.arc[1:], *map(self._arrival, places)])
        parts = np.array_split(
            sources, 1 + min(len(sources) - 1, len(sources) * self._graph.shape[0] // _CELLS_AT_ONCE)
        )
        table = np.concatenate([dijkstra(self._graph, indices=part)[:, targets] for part in parts])
        self.dump_to_depot = table[size:, 0]
        distance = np.maximum(table[:size, :size] - self.passing, 0.0)
        by_dump = table[:size, size:] + self.dump_cost + self.dump_to_depot
        distance[1:, 0] = by_dump[1:].min(axis=1)
        return distance, by_dump.argmin(axis=1)

    def drives(self, trip: Sequence[int]) -> list[list[int]]:
        """The arcs passed before each task, then to the dump, and then to the depot."""
        stops, place = list(trip), int(self.best_dump[trip[-1]]) + 1
        arcs = self.arc[stops].tolist()
        sources = [self._departure(0), *arcs, self._departure(place)]
        targets = [*arcs, self._arrival(place), self._arrival(0)]
        costs = self.distance[[0, *stops], [*stops, 0]] + self.passing[[*stops, 0]]
        return [self._path(*leg) for leg in zip(sources, targets, [*costs, costs[-1]], strict=True)]

    def _path(self, source: int, target: int, most: float) -> list[int]:
        """The arcs between two vertices of the turn graph that are at `most` so far apart."""
        if (source, target) not in self._paths:
            graph, path = self._graph, []
            links = slice(graph.indptr[source], graph.indptr[source + 1])
            direct = graph.data[links][graph.indices[links] == target]
            if not len(direct) or direct[0] > (most if target < len(self.cost) else 0):
                before = dijkstra(graph, indices=source, return_predecessors=True, limit=most * (1 + 1e-9))[1]
                arc = int(before[target])
                while arc not in (source, _UNREACHED):
                    path.append(arc)
                    arc = int(before[arc])
            self._paths[source, target] = path[::-1]
        return self._paths[source, target]
