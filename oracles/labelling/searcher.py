"""Runs the kernel: owns its memory, and balances its two directions."""

import concurrent.futures
import math
import threading
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from colgen.core.branching import PairDecision
from colgen.core.budget import Budget
from colgen.core.path_decisions import PrefixRow
from colgen.core.rank1 import Rank1Cut
from colgen.oracles.labelling.arrivals import Arrival, obeying, strict_until
from colgen.oracles.labelling.compiler import Kernel
from colgen.oracles.labelling.floors import Charges, floors_of, narrow_by_floors
from colgen.oracles.labelling.kernel import joining, sweep
from colgen.oracles.labelling.kernel.layout import (
    BLOCK,
    DONE,
    FULL,
    PAUSED,
    SLICES_DONE,
    STOPPED,
    WORK,
    Joins,
    Labels,
    Links,
    Paths,
    Resources,
    Rules,
    Side,
)
from colgen.oracles.labelling.network import Network
from colgen.oracles.labelling.obligations import states_of
from colgen.oracles.labelling.paths import add_reduced_costs, num_paths, oriented, traced
from colgen.oracles.labelling.settings import LabellingSettings

_DRAFTS = 1 << 15
_SURPLUS = 2  # joins kept, for each path that is asked for
_FIRST_BLOCKS = 1 << 15  # memory that is never touched costs nothing
_WORK_WORTH_A_THREAD = 2e6


@attrs.frozen(eq=False)
class Query:
    """One pricing problem on a network."""

    network: Network
    reduced: np.ndarray
    """By arc; infinite if it may not be used."""
    cuts: Sequence[tuple[Rank1Cut, float]]
    resources: Resources
    budget: Budget
    tolerance: float
    settings: LabellingSettings
    bidirectional: bool = True
    strict: bool = True
    bucket_limit: int = -1
    work_limit: float = math.inf
    threads: int = 1
    ceiling: float = math.inf
    """If finite, a forward search keeps only labels that a backward one without the resources can complete
    for less."""
    pairs: tuple[PairDecision, ...] = ()
    """The network must remember their elements everywhere."""
    prefixes: Sequence[tuple[PrefixRow, float]] = ()
    """With their duals. Only a forward search without a ceiling can price them."""
    charges: Charges | None = None
    """If given, their floors take the place of the backward search that a ceiling needs."""
    arrivals: Sequence[Arrival] = ()
    """The network must have their windows."""

    @property
    def is_mirrored(self) -> bool:
        return self.bidirectional and self.settings.symmetry and self.network.graph.mirror is not None

    @property
    def has_floors(self) -> bool:
        return self.charges is not None and self.ceiling < math.inf

    def _floors(self) -> np.ndarray:
        if self.charges is None or not self.has_floors:
            return np.zeros((0, 0))
        links = self.network.links(self.reduced, by_origin=True)
        return floors_of(self.charges, self.resources.cost_weight, links)

    def rules(self) -> Rules:
        network, graph, memory = self.network, self.network.graph, self.network.neighbourhoods
        return Rules(
            element=graph.elements,
            mirror=graph.mirror
            if self.is_mirrored and graph.mirror is not None
            else np.arange(graph.num_vertices),
            holder=memory.holder,
            neighbours=memory.neighbours,
            bit_of=memory.bit_of,
            **states_of(self.cuts, self.pairs, self.prefixes, graph.num_elements)._asdict(),
            floors=self._floors(),
            tick=self.charges.tick if self.charges else 1.0,
            strict_until=strict_until(self.arrivals),
            horizon=graph.clock.horizon + network.slack,
            slice_width=network.slice_width,
            cost_slack=0.01 * self.tolerance / graph.num_vertices,
            strict=self.strict,
            vectorised=self.settings.vectorised,
            guided=self.ceiling < math.inf and not self.has_floors,
            bucket_limit=self.bucket_limit,
            work_limit=float(self.work_limit),
            stop=self.budget.flag,
        )

    def reduced_costs(
        self, paths: Paths, extra_costs: np.ndarray | None = None, ceiling: float = math.inf
    ) -> np.ndarray:
        """Exact below `ceiling`. `extra_costs` are what the resources add to the paths' true costs."""
        rules = self.rules()
        costs = (
            np.zeros(num_paths(paths)) if extra_costs is None else self.resources.cost_weight * extra_costs
        )
        states = np.zeros(rules.cuts.kept.shape[1], np.uint64)
        add_reduced_costs(rules, paths, self.network.graph.heads, self.reduced, float(ceiling), states, costs)
        costs[~obeying(self.arrivals, self.network.graph, paths)] = math.inf
        return costs


class Arena:
    """Arrays that are reused from search to search, since fresh memory is slow to touch."""

    def __init__(self) -> None:
        self._buffers: dict[str, np.ndarray] = {}

    def array(self, name: str, dtype: type, *shape: int) -> np.ndarray:
        size = math.prod(shape)
        if name not in self._buffers or len(self._buffers[name]) < size:
            self._buffers.pop(name, None)
            self._buffers[name] = np.empty(size, dtype)
        return self._buffers[name][:size].reshape(shape)

    def labels(self, name: str, count: int, widths: tuple[int, int, int]) -> Labels:
        """`widths` are the words of memory, the words of cuts and the entries of the state."""
        kinds = np.float64, np.float64, np.uint64, np.uint64, np.float64, np.int32, np.int32, np.int32
        shapes: tuple[tuple[int, ...], ...] = (), (), *((width,) for width in widths), (), (), ()
        fields = zip(Labels._fields, kinds, shapes, strict=True)
        return Labels(*(self.array(f"{name} {field}", kind, count, *shape) for field, kind, shape in fields))

    def side(self, blocks: int, links: Links, slices: int, widths: tuple[int, int, int], drafts: int) -> Side:
        size, array = len(links.opens), self.array
        return Side(
            labels=self.labels("stored", blocks * BLOCK, widths),
            stamp=array("stamp", np.int64, blocks * BLOCK),
            filters=array("filters", np.float32, blocks, 4, BLOCK),
            floor=array("floor", np.float64, blocks),
            before=array("before", np.int32, blocks),
            after=array("after", np.int32, blocks),
            end=array("end", np.int64, size),
            last_stamp=array("last stamp", np.int64, size),
            last_limit=np.zeros(size),
            cursor=array("cursor", np.int64, len(links.arc)),
            best=array("best", np.float64, size, slices),
            best_block=array("best block", np.int32, size, slices),
            counters=np.zeros(16, np.int64),  # a cache line of its own for each thread
            drafts=self.labels("drafts", drafts, widths),
            ranks=array("ranks", np.int32, 2, drafts),
        )


def _together(count: int, task: Callable[[int], int]) -> int:
    """Runs `task(0)`, and `task(1)` beside it if `count` is 2. Gives the worse outcome."""
    if count == 1:
        return task(0)
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        second = pool.submit(task, 1)
        return max(task(0), second.result())


class Sweeps:
    """The labels of one query. They last until their thread's next search in the same workshop."""

    def __init__(self, kernel: Kernel, query: Query, arenas: Sequence[Arena], blocks: int) -> None:
        self.query, self.rules, self._kernel = query, query.rules(), kernel
        network = query.network
        self.widths = (network.neighbourhoods.num_words, self.rules.cuts.kept.shape[1], kernel.width)
        two_sides = (query.bidirectional and not query.is_mirrored) or self.rules.guided
        self.links = [network.links(query.reduced, backward) for backward in (False, True)[: 1 + two_sides]]
        drafts = _DRAFTS + kernel.choices
        self.sides = [
            arena.side(blocks, links, network.num_slices, self.widths, drafts)
            for arena, links in zip(arenas, self.links, strict=False)
        ]
        self.outcome = PAUSED
        self._counters = [side.counters for side in self.sides]

    @property
    def work(self) -> float:
        floors = 2.0 * self.rules.floors.shape[1] * len(self.query.network.arcs)
        return floors + float(sum(counters[WORK] for counters in self._counters))

    def release(self) -> None:
        """Gives up the labels, whose memory another search is about to use."""
        self.outcome, self.sides, self.links = STOPPED, [], []

    def _run(self, entry_point: Any, direction: int, *arguments: Any) -> int:
        own, other = self.sides[direction], self.sides[-1 - direction]
        rules, resources = self.rules, self.query.resources
        if rules.guided:
            resources = resources._replace(signature=-1)  # the backward side's filters hold none
            if direction:
                resources = self._kernel.resources(resources.cost_weight, active=False)
        return self._kernel.run(entry_point, rules, resources, self.links[direction], own, other, *arguments)

    def _each_direction(self, task: Callable[[int], int]) -> int:
        """Runs `task(direction)` for all directions, at once if threads allow. Gives the worst outcome."""
        if self.query.threads == 1:
            return max(task(direction) for direction in range(len(self.sides)))
        return _together(len(self.sides), task)

    def _join(self, share: int, shares: int, joins: Joins) -> int:
        """Joins over every `shares`-th link. A second thread needs spare lines and counters of its own."""
        links, side = self.links[0], self.sides[0]
        if shares > 1:
            by_link = "origin", "vertex", "arc", "cost", "duration", "earliest", "latest"
            links = links._replace(**{name: getattr(links, name)[share::shares].copy() for name in by_link})
        if share:
            side = side._replace(
                drafts=Arena().labels("spare", 64, self.widths), counters=side.counters.copy()
            )
        own = Joins(joins.cost[share], joins.parts[share])
        return self._kernel.run(
            joining.join, self.rules, self.query.resources, links, side, self.sides[-1], own
        )

    def meet(self) -> None:
        """Sweeps until the directions meet: where their work is equal, or half way if they are mirrored."""
        query = self.query
        tickets = np.array([0, query.network.num_slices // (2 if query.is_mirrored else 1)])
        if query.has_floors:
            self.outcome = self._run(sweep.sweep, 0, tickets, math.inf, float(query.ceiling))
        elif query.ceiling < math.inf:
            self.outcome = self._run(sweep.sweep, 1, tickets.copy(), math.inf, math.inf)
            if self.outcome == DONE:
                self.outcome = self._run(sweep.sweep, 0, tickets, math.inf, float(query.ceiling))
        elif len(self.sides) == 1:
            self.outcome = self._run(sweep.sweep, 0, tickets, math.inf, math.inf)
        elif query.settings.moving_midpoint:
            self._balance(tickets)
        else:
            self.outcome = self._each_direction(
                lambda d: self._run(sweep.sweep, d, tickets // 2, math.inf, math.inf)
            )
        if not query.settings.completion_bounds:
            self.sides[-1].best[:] = self.sides[0].best[:] = -math.inf

    def _balance(self, tickets: np.ndarray) -> None:
        self._run(sweep.sweep, 1, tickets, -1.0, math.inf)  # makes the root, even if it gets no slice
        while self.outcome == PAUSED:
            if self.query.threads > 1 and self.work > _WORK_WORTH_A_THREAD:
                self.outcome = self._each_direction(
                    lambda d: self._run(sweep.sweep, d, tickets, math.inf, math.inf)
                )
            else:
                works = [float(side.counters[WORK]) for side in self.sides]
                behind = int(works[1] < works[0])
                self.outcome = self._run(sweep.sweep, behind, tickets, 1.1 * max(works) + 1e5, math.inf)

    def best_paths(self, count: int, ceiling: float) -> tuple[Paths, np.ndarray]:
        """The best path below `ceiling` and other good ones, by rising reduced cost, and those costs."""
        graph = self.query.network.graph
        shape = graph.num_vertices, math.ceil(_SURPLUS * count / graph.num_vertices)
        shares = 2 if self.query.threads > 1 and self.work > _WORK_WORTH_A_THREAD else 1
        joins = Joins(np.full((shares, *shape), float(ceiling)), np.zeros((shares, *shape, 4), np.int64))
        if self.outcome == DONE:
            self.outcome = _together(shares, lambda share: self._join(share, shares, joins))
        costs, parts = joins.cost.ravel(), joins.parts.reshape(-1, 4)
        order = np.argsort(costs, kind="stable")[: min(count, np.count_nonzero(costs < ceiling))]
        reversal = (
            graph.mirror_arcs if self.query.is_mirrored or graph.mirror is None else np.arange(graph.num_arcs)
        )
        paths = traced(
            self.sides[0].labels,
            self.sides[-1].labels,
            parts[order],
            reversal,
            self._kernel.choices > 1,
        )
        return oriented(graph, paths), costs[order]

    def eliminate(self, ceiling: float, work_limit: float) -> Network | None:
        """Sweeps both directions to the end, and gives the network of the paths below `ceiling`."""
        network, graph = self.query.network, self.query.network.graph
        if self.query.has_floors:
            return self._narrowed_by_floors(ceiling)
        self.rules = self.rules._replace(work_limit=self.work / len(self.sides) + work_limit)
        departures = np.full((2, graph.num_arcs), math.inf)

        def finish(direction: int) -> int:
            tickets = np.array([self.sides[direction].counters[SLICES_DONE], network.num_slices])
            return self._run(sweep.sweep, direction, tickets, math.inf, float(ceiling))

        # A side may see labels that the other is still writing. They are too late to complete its own,
        # and one that is misread can only make it keep a label that it need not.
        if self.outcome == DONE:
            self.outcome = self._each_direction(finish)
        if self.outcome == DONE:
            self.outcome = self._each_direction(
                lambda d: self._run(joining.earliest_uses, d, float(ceiling), departures[d])
            )
        if self.outcome != DONE:
            return None
        if graph.mirror is not None:
            # A column stands for both directions of its path, so an arc and its mirror live or die together.
            departures[:] = np.minimum(departures, departures[::-1, graph.mirror_arcs])
        forward, backward = departures[:, network.arcs]
        windows = (
            np.maximum(network.departs, forward),
            np.minimum(network.arrives, graph.clock.horizon - backward),
        )
        return network.with_windows(*windows)

    def _narrowed_by_floors(self, ceiling: float) -> Network | None:
        """The sweep must have had this ceiling."""
        if self.outcome != DONE:
            return None
        network, size = self.query.network, self.query.network.graph.num_arcs
        departs, arrives = np.full(size, math.inf), np.zeros(size)
        narrow_by_floors(self.rules, self.links[0], self.sides[0], float(ceiling), departs, arrives)
        return network.with_windows(
            np.maximum(network.departs, departs[network.arcs]),
            np.minimum(network.arrives, arrives[network.arcs]),
        )


class Workshop:
    """The memory for labels that the oracles of a model share. Each thread has its own part."""

    def __init__(self) -> None:
        self._arenas: dict[int, tuple[Arena, Arena]] = {}
        self._users: dict[int, Sweeps] = {}

    def sweeps(self, kernel: Kernel, query: Query, blocks: int) -> Sweeps:
        thread = threading.get_ident()
        if thread in self._users:
            self._users.pop(thread).release()
        arenas = self._arenas.setdefault(thread, (Arena(), Arena()))
        self._users[thread] = Sweeps(kernel, query, arenas, blocks)
        return self._users[thread]

    def clear(self) -> None:
        self._arenas.clear()
        while self._users:
            self._users.popitem()[1].release()


class Searcher:
    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel
        self.workshop = Workshop()
        self.latest: Sweeps | None = None
        self._blocks = _FIRST_BLOCKS

    def sweep(self, query: Query) -> Sweeps:
        """Labels until the directions meet, with more memory if need be."""
        self._blocks = max(self._blocks, 2 * query.network.graph.num_vertices)
        while True:
            self.latest = sweeps = self.workshop.sweeps(self.kernel, query, self._blocks)
            sweeps.meet()
            if sweeps.outcome != FULL or not self.grow(query.budget):
                return sweeps

    def free_memory(self) -> None:
        self.latest = None
        self.workshop.clear()

    def grow(self, budget: Budget) -> bool:
        if 4 * self._blocks * BLOCK >= 2**31:  # labels are numbered in 32 bits
            budget.stop("memory_limit")
            return False
        self._blocks *= 4
        return True
