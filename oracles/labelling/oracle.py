"""Pricing by labelling, from tabu search up to the exact algorithm."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from colgen.core.branching import Decision, PairDecision
from colgen.core.columns import Column
from colgen.core.errors import ModelError, PluginError
from colgen.core.implied import at_most_once
from colgen.core.model import Model
from colgen.core.path_decisions import NoReturn, PrefixRow
from colgen.core.pricing import Oracle, PricingRequest, PricingResult, Restriction, TighteningRequest
from colgen.core.rank1 import Rank1Cut
from colgen.core.steps import common_step
from colgen.oracles.labelling.arrivals import Arrival, has_whole_times, within
from colgen.oracles.labelling.compiler import Kernel
from colgen.oracles.labelling.floors import charges_of
from colgen.oracles.labelling.graph import Graph
from colgen.oracles.labelling.kernel import walking
from colgen.oracles.labelling.kernel.layout import DONE, Paths
from colgen.oracles.labelling.neighbourhoods import Neighbourhoods, can_return
from colgen.oracles.labelling.network import Network
from colgen.oracles.labelling.obligations import fault_of, named_elements
from colgen.oracles.labelling.partners import partners_of, shared_evenly
from colgen.oracles.labelling.paths import (
    NO_CHOICES,
    Path,
    as_columns,
    gathered,
    num_paths,
    oriented,
    selected,
    sums,
)
from colgen.oracles.labelling.resource import Resource
from colgen.oracles.labelling.restrictions import Listed, Narrowed
from colgen.oracles.labelling.searcher import Query, Searcher
from colgen.oracles.labelling.settings import LabellingSettings
from colgen.oracles.labelling.tabu_pricing import paths_by_tabu_search
from colgen.oracles.labelling.tightening import Tightener


class _Thinning(NamedTuple):
    """What a heuristic level of labelling leaves out."""

    degree: int  # arcs kept into and out of each vertex
    bucket_limit: int
    strict: bool


_THINNINGS = (_Thinning(10, 1, False), _Thinning(15, 12, True))
_BEAM = _Thinning(25, 120, True)  # a further level where exact pricing is forward only, and so dearer
_THINNINGS_WITH_PARTNERS = (_Thinning(4, 6, True), _Thinning(12, 40, True), _BEAM)
_CLEAR_GAIN = 1e-3  # a share of what the best path of a relaxation gains
_FULLY_TIGHTENED = 3  # subproblems; more than these share their effort
_CHOICE_LABELS = 10_000
_FAILURES_OF_LAZINESS = 3  # after so many, exact pricing always takes the resources


class _Found(NamedTuple):
    paths: Paths
    costs: np.ndarray  # true
    bound: float | None = None
    work: float = 0.0
    least: float = math.inf  # the least reduced cost of the paths


class LabellingOracle(Oracle):
    """Prices the paths of a graph under resources. Its features are `graph.features()`.

    A column's sequence is the elements that it visits, and its payload a `Path`. Pricing may relax the rule
    that a path visits an element once, but only where the model's rows keep such paths out of a solution.
    Every path costs the `fixed_cost` besides its arcs and resources.
    """

    runs_beside_others = True

    def __init__(
        self,
        graph: Graph,
        resources: Sequence[Resource] = (),
        settings: LabellingSettings | None = None,
        *,
        fixed_cost: float = 0.0,
    ) -> None:
        if not math.isfinite(fixed_cost):
            raise ModelError(f"a fixed cost must be finite, not {fixed_cost}")
        self.graph = graph
        self.fixed_cost = float(fixed_cost)
        self.resources = tuple(resources)
        self.settings = settings = settings or LabellingSettings()
        self.features = graph.features()
        self._routes, self._share = settings.routes, 1.0
        for resource in self.resources:
            if not isinstance(resource, Resource):
                raise ModelError(f"expected a Resource, not {resource!r}")
            if resource.check is not None:
                resource.check(graph)
        self.partners = partners_of(graph, self.resources)
        """For each vertex, the one that a resource makes every path visit after it, or -1."""
        self._has_partners = bool((self.partners >= 0).any())
        self.supports: tuple[type, ...] = (Rank1Cut, PairDecision, NoReturn, PrefixRow)
        self.remembers_steps = not graph.has_passages
        """Whether a rank-1 cut may remember steps: a label knows its vertex, not its last element."""
        self._kernel = Kernel(self.resources)
        self._searcher = Searcher(self._kernel)
        self._uses_tabu = settings.tabu_search and self._kernel.choices == 1 and not self._has_partners
        kernel = self._kernel
        self._needs_guide = kernel.only_adds and not (kernel.can_join or kernel.is_costless or graph.guarded)
        self._needs_guide &= graph.clock.runs_backward
        has_floors = self._needs_guide and settings.completion_bounds and graph.mirror is None
        self.charges = charges_of(graph, self.resources) if has_floors else None
        """What the resources add at least, by the time of arrival, if they tell."""
        if self.charges is not None and has_whole_times(graph):
            self.supports += (Arrival,)
        has_beam = self._needs_guide and self.charges is None
        self._thinnings = (*_THINNINGS, *[_BEAM] * has_beam) if settings.heuristic_labelling else ()
        self.levels = self._uses_tabu + len(self._thinnings) + 1
        size = 1 if settings.routes == "relaxed" else settings.ng_size
        is_usual = type(self).first_neighbourhoods is LabellingOracle.first_neighbourhoods
        networks, key = graph.networks if is_usual else {}, (size, settings.buckets)
        if key not in networks:
            networks[key] = Network.whole(graph, self.first_neighbourhoods(size), settings.buckets)
        self._whole: Network = networks[key]
        self.reset()

    def first_neighbourhoods(self, size: int) -> Neighbourhoods:
        """A hook: the ng-neighbourhoods to start from. Any are valid; they decide the strength of bounds."""
        return Neighbourhoods.nearest(self.graph, size)

    @property
    def whole_network(self) -> Network:
        """All arcs and times that a path might use, before any elimination."""
        return self._whole

    def attach(self, subproblem: int) -> None:
        self.features = attrs.evolve(self.features, subproblem=subproblem)

    def check(self, model: Model) -> None:
        self._routes, elements = self.settings.routes, self.graph.num_elements
        first = next((s.oracle for s in model.subproblems if isinstance(s.oracle, LabellingOracle)), self)
        self._searcher.workshop = first._searcher.workshop
        self._share = min(1.0, _FULLY_TIGHTENED / len(model.subproblems))
        for subproblem in model.subproblems:
            if subproblem.oracle is not self:
                continue
            may_be_mistaken = subproblem.index and elements and not subproblem.writes_own_rows
            if may_be_mistaken and not _is_in_a_row(model, subproblem.index):
                raise ModelError(
                    f"no row holds a feature of {subproblem.name}: read `oracle.features` after "
                    f"`add_subproblem`, or `graph.features({subproblem.index})` if one oracle serves several"
                )
            if model.relaxation or not self._can_return:
                continue
            is_limited = at_most_once(model, subproblem.index, elements)
            if not is_limited[self.graph.elements[self.graph.elements >= 0]].all():
                self._routes = "elementary"

    @functools.cached_property
    def _can_return(self) -> bool:
        return can_return(self.graph)

    def after_solve(self) -> None:
        self._searcher.free_memory()

    def reset(self) -> None:
        settings = attrs.evolve(self.settings, routes=self._routes)
        self._tightener = Tightener(self._searcher, settings, self.fixed_cost, self._share)
        self._decided: tuple[Network, list[Decision], Network] | None = None
        self._elementary = self._whole.neighbourhoods  # grown as far as elementary pricing has needed
        self._grown: tuple[Network, Network] | None = None
        lazy = self.settings.lazy_resources and self.resources and self._kernel.is_costless
        lazy = lazy and not self.graph.guarded  # without the resources, its cycles would not end
        lazy = lazy and not self._has_partners
        self._lazy_tries = _FAILURES_OF_LAZINESS if lazy and self._kernel.choices == 1 else 0

    def column(self, vertices: Sequence[int], subproblem: int | None = None) -> Column | None:
        """The column of the path through these vertices, source and sink left out; None if infeasible."""
        return self.columns([vertices], subproblem)[0]

    def columns(self, routes: Sequence[Sequence[int]], subproblem: int | None = None) -> list[Column | None]:
        """`column` for many paths at once, which is much quicker."""
        graph = self.graph
        arcs = [graph.arc_between[[graph.source, *route], [*route, graph.sink]] for route in routes]
        return self.columns_along(arcs, subproblem)

    def columns_along(
        self, paths_by_arcs: Sequence[Sequence[int] | np.ndarray], subproblem: int | None = None
    ) -> list[Column | None]:
        """As `columns`, for paths from source to sink that are given by their arcs, which may be parallel."""
        graph, arcs = self.graph, [np.asarray(path, np.int32) for path in paths_by_arcs]
        exists = [own.min() >= 0 for own in arcs]
        paths = oriented(graph, gathered([Path(own, NO_CHOICES) for own in itertools.compress(arcs, exists)]))
        if self._kernel.choices > 1:
            paths = paths._replace(choices=self._cheapest_choices(paths))
        subproblem = self.features.subproblem if subproblem is None else subproblem
        made = iter(as_columns(graph, paths, self._true_costs(paths) + self.fixed_cost, subproblem))
        columns = [next(made) if is_path else None for is_path in exists]
        return [column if column is not None and column.cost < math.inf else None for column in columns]

    @property
    def cost_step(self) -> float | None:
        """What every path's cost is a multiple of; None if a resource may add any amount to it."""
        steps = [resource.cost_step for resource in self.resources if not resource.costless]
        if None in steps:
            return None
        return common_step(np.append(self.graph.costs, np.array([self.fixed_cost, *steps], float)))

    @property
    def least_cost(self) -> float | None:
        """A positive number that no path's cost is below, if its first and last arcs give one."""
        graph = self.graph
        if not self._kernel.only_adds or graph.costs.min(initial=0.0) < 0:
            return None
        first, last = graph.tails == graph.source, graph.heads == graph.sink
        ends = sum(graph.costs[arcs].min(initial=math.inf) for arcs in (first & ~last, last & ~first))
        least = float(graph.costs[first & last].min(initial=ends)) + self.fixed_cost
        return least if 0 < least < math.inf else None

    def costs_no_less_than(self, costs: np.ndarray) -> bool:
        """Whether no path is cheaper than it is with these `costs` by (tail, head)."""
        graph = self.graph
        only_adds = self._kernel.only_adds and self.fixed_cost >= 0
        return only_adds and bool((graph.costs >= costs[graph.tails, graph.heads]).all())

    def _cheapest_choices(self, paths: Paths) -> np.ndarray:
        kernel, choices = self._kernel, np.zeros(len(paths.arcs), np.int32)
        room = walking.Options(
            np.zeros((_CHOICE_LABELS, kernel.width)),
            np.zeros(_CHOICE_LABELS),
            *np.zeros((2, _CHOICE_LABELS), np.int64),
        )
        for first, last in itertools.pairwise(paths.starts.tolist()):
            kernel.run(
                walking.choose,
                kernel.resources(),
                self._whole.walkable,
                paths.arcs[first:last],
                room,
                choices[first:last],
            )
        return choices

    def vertices(self, column: Column) -> list[int]:
        """The vertices of a column's path, source and sink left out."""
        return self.graph.heads[column.payload.arcs[:-1]].tolist()

    def price(self, request: PricingRequest) -> PricingResult:
        return self.price_below(request, 0.0)

    def price_below(self, request: PricingRequest, ceiling: float) -> PricingResult:
        """As `price`, for the columns whose reduced cost is below any `ceiling`."""
        query, level = self._query(request), min(request.effort, self.levels - 1) - self._uses_tabu
        if isinstance(request.restriction, Listed):
            core = request.restriction.core if level < len(self._thinnings) else None
            found = _inspect(core or request.restriction, query, request.max_columns, ceiling)
            found = found._replace(bound=None) if core else found
        elif level < 0:
            found = self._tabu_search(query, request, ceiling)
        elif level < len(self._thinnings):
            quick = self.heuristic_query(query, request, level)
            found = self._label(quick, request.max_columns, ceiling)._replace(bound=None)
        else:
            found = self._label_exactly(self.exact_query(query, request), request.max_columns, ceiling)
        columns = as_columns(self.graph, found.paths, found.costs + self.fixed_cost, request.subproblem)
        return PricingResult(dict.fromkeys(columns), found.bound, found.work + 50 * len(query.network.arcs))

    def tighten(self, request: TighteningRequest) -> Restriction | None:
        fingerprint = None if request.fingerprint is None else self._by_arc(request.fingerprint)
        query = self.tightening_query(self._query(request.pricing), request.pricing)
        return self._tightener.tighten(request, query, fingerprint, self._true_costs)

    def heuristic_query(self, query: Query, request: PricingRequest, level: int) -> Query:
        """A hook: the search of a heuristic level. It may leave out any path."""
        if not self._has_partners:
            return _thinned(query, self._thinnings[level])
        # A label that owes visits is of no use without the arcs to them, and stands for no other label.
        balanced, owed = self._with_prices_shared(query, request), np.isin(self.graph.heads, self.partners)
        others = attrs.evolve(balanced, reduced=np.where(owed, math.inf, balanced.reduced))
        thinned = _thinned(others, _THINNINGS_WITH_PARTNERS[level])
        return attrs.evolve(thinned, reduced=np.where(owed, balanced.reduced, thinned.reduced))

    def exact_query(self, query: Query, request: PricingRequest) -> Query:
        """A hook: the search of the exact level. It must keep one best path, at its true reduced cost."""
        return self._with_prices_shared(query, request)

    def tightening_query(self, query: Query, request: PricingRequest) -> Query:
        """A hook: the search behind elimination and listing. Its labels must stand for all paths."""
        return self._with_prices_shared(query, request)

    def _with_prices_shared(self, query: Query, request: PricingRequest) -> Query:
        if not self._has_partners:
            return query
        moved = shared_evenly(self.graph, self.partners, request.prices)
        return attrs.evolve(query, reduced=query.reduced + moved)

    def _by_arc(self, by_feature: np.ndarray) -> np.ndarray:
        """Values of features, spread over the arcs. Half a visit goes to each arc, which keeps symmetry."""
        graph, by_arc = self.graph, self.graph.on_arcs(by_feature)
        half = np.append(by_feature[: graph.num_elements], 0.0)[graph.elements] / 2
        return by_arc + (half[graph.tails] + half[graph.heads])

    def _query(self, request: PricingRequest) -> Query:
        graph, kernel = self.graph, self._kernel
        if len(request.prices) != self.features.size:
            raise ModelError(
                f"the subproblem of {self.name} needs num_features={self.features.size}, its features.size"
            )
        if fault := fault_of(request, graph, self.supports):
            raise PluginError(f"{self.name} {fault}")
        cuts: Any = [(cut, dual) for cut, dual in request.cuts if not isinstance(cut, PrefixRow)]
        prefixes = [(cut, dual) for cut, dual in request.cuts if isinstance(cut, PrefixRow)]
        pairs = [decision for decision in request.decisions if isinstance(decision, PairDecision)]
        at_ends = np.where(
            graph.inner, 0.0, (request.column_price - request.cost_weight * self.fixed_cost) / 2
        )
        reduced = (
            request.cost_weight * graph.costs
            - self._by_arc(request.prices)
            - (at_ends[graph.tails] + at_ends[graph.heads])
        )
        if request.feature_bounds is not None:
            reduced[self._by_arc((request.feature_bounds <= 0).astype(float)) > 0] = math.inf
        for pair in pairs:
            if pair.first == pair.second and not pair.together:
                reduced[(graph.elements == pair.first)[[graph.tails, graph.heads]].any(axis=0)] = math.inf
        restriction = request.restriction
        network = restriction.network if isinstance(restriction, Narrowed | Listed) else self._whole
        # Bounds on completions need joins that never lower the cost, which maximising would turn round.
        can_join = kernel.can_join and (request.cost_weight >= 0 or kernel.is_costless)
        return Query(
            network=self._obeying(network, request.decisions),
            reduced=reduced,
            cuts=cuts,
            resources=kernel.resources(request.cost_weight),
            budget=request.budget,
            tolerance=request.tolerance,
            settings=self.settings,
            bidirectional=can_join
            and not prefixes
            and graph.clock.runs_backward
            and self.settings.direction == "bidirectional"
            and bool(graph.consumption.any()),
            work_limit=request.work_limit,
            threads=request.threads,
            pairs=tuple(pair for pair in pairs if pair.first != pair.second),
            prefixes=prefixes,
            arrivals=[decision for decision in request.decisions if isinstance(decision, Arrival)],
            charges=self.charges if request.cost_weight >= 0 else None,
        )

    def _obeying(self, network: Network, decisions: Sequence[Decision]) -> Network:
        """With the decisions' windows, and without returns to the elements that they name."""
        if not decisions:
            return network
        if self._decided is None or self._decided[:2] != (network, list(decisions)):
            named = (element for element in named_elements(decisions) if element < self.graph.num_elements)
            grown = network.neighbourhoods.remembering(named)
            own = network if grown is network.neighbourhoods else network.with_neighbourhoods(grown)
            arrivals = [decision for decision in decisions if isinstance(decision, Arrival)]
            self._decided = network, list(decisions), within(arrivals, own)
        return self._decided[2]

    def _true_costs(self, paths: Paths) -> np.ndarray:
        """Infinite for paths that are not feasible."""
        costs, kernel = np.empty(num_paths(paths)), self._kernel
        kernel.run(
            walking.walk, kernel.resources(), self._whole.walkable, paths, np.zeros(kernel.width), costs
        )
        return costs

    def _label(self, query: Query, count: int, ceiling: float) -> _Found:
        """Feasible paths from one search, and its bound, which may come from another path."""
        if self._is_guided(query):
            # Countless paths may tie with the ceiling, and the bound allows for this much.
            query = attrs.evolve(query, ceiling=ceiling - 0.01 * query.tolerance)
        sweeps = self._searcher.sweep(query)
        paths, reduced = sweeps.best_paths(count, ceiling)
        bound = float(reduced[0] if len(reduced) else ceiling) - 0.02 * query.tolerance
        costs = self._true_costs(paths)
        if query.resources.active and np.isinf(costs).any():
            vertices = self.graph.heads[
                selected(paths, np.flatnonzero(np.isinf(costs))[:1]).arcs[:-1]
            ].tolist()
            raise PluginError(
                f"a resource's join allows the path through {vertices}, which its extend or close refuses"
            )
        usable = (reduced < ceiling - 0.5 * query.tolerance) & (costs < math.inf)
        if self._routes == "elementary":
            elementary = query.network.neighbourhoods.allows(paths, only_elementary=True)
            cyclic = [
                paths.arcs[paths.starts[p] : paths.starts[p + 1]] for p in np.flatnonzero(~elementary)[:5]
            ]
            if cyclic and query.bucket_limit < 0 and not (usable & elementary)[0]:
                self._elementary = query.network.neighbourhoods.forbidding(cyclic, math.inf)
            usable &= elementary
        chosen = np.flatnonzero(usable)
        proven, least = (
            bound if sweeps.outcome == DONE else None,
            float(reduced[chosen].min(initial=math.inf)),
        )
        return _Found(selected(paths, chosen), costs[chosen], proven, sweeps.work, least)

    def _is_guided(self, query: Query) -> bool:
        """Whether bounds on completions have to make up for the backward half of the search."""
        is_bounded = query.resources.cost_weight >= 0 and not query.prefixes
        return self._needs_guide and self.settings.completion_bounds and is_bounded

    def _label_exactly(self, query: Query, count: int, ceiling: float) -> _Found:
        """Starts from a relaxation, and tightens it until it gives a column or proves that there is none."""

        def is_conclusive(found: _Found) -> bool:
            if found.bound is None or found.bound >= min(found.least, ceiling) - 0.6 * query.tolerance:
                return True
            # A path that gains next to nothing may be in the LP already, and so end pricing without a proof.
            return found.least < ceiling - _CLEAR_GAIN * (ceiling - found.bound) - query.tolerance

        work = 0.0
        relaxed = attrs.evolve(
            query, resources=self._kernel.resources(query.resources.cost_weight, active=False)
        )
        lazy = self._lazy_tries > 0
        if lazy:
            probe = self._label(_thinned(relaxed, _THINNINGS[-1]), count, ceiling)
            lazy, work = is_conclusive(probe), probe.work
        while True:
            network = self._elementary_network(query.network)
            found = self._label(attrs.evolve(relaxed if lazy else query, network=network), count, ceiling)
            work += found.work
            if is_conclusive(found):
                return found._replace(work=work)
            if self._elementary_network(query.network) is network:
                if not lazy:
                    return found._replace(work=work)
                lazy, self._lazy_tries = False, self._lazy_tries - 1

    def _elementary_network(self, network: Network) -> Network:
        if self._elementary is self._whole.neighbourhoods:
            return network
        if (
            not self._grown
            or self._grown[0] is not network
            or self._grown[1].neighbourhoods is not self._elementary
        ):
            self._grown = network, network.with_neighbourhoods(self._elementary)
        return self._grown[1]

    def _tabu_search(self, query: Query, request: PricingRequest, ceiling: float) -> _Found:
        paths, work = paths_by_tabu_search(self._kernel, self._whole.walkable, query, request, ceiling)
        costs = self._true_costs(paths)
        reduced = query.reduced_costs(paths, np.nan_to_num(costs - sums(paths, self.graph.costs), posinf=0.0))
        reduced[costs == math.inf] = math.inf
        chosen = _best(reduced, request.max_columns, ceiling - query.tolerance)
        return _Found(selected(paths, chosen), costs[chosen], None, work)


def _is_in_a_row(model: Model, subproblem: int) -> bool:
    return any(
        subproblem in row.expression.features
        or subproblem in row.expression.counts
        or any(flow.grid.subproblem == subproblem for flow in row.expression.outflows)
        for row in model.rows
    )


def _thinned(query: Query, thinning: _Thinning) -> Query:
    reduced = query.network.sparser(query.reduced, thinning.degree)
    return attrs.evolve(
        query,
        reduced=reduced,
        strict=thinning.strict,
        bucket_limit=thinning.bucket_limit,
        work_limit=math.inf,
    )


def _best(reduced: np.ndarray, count: int, ceiling: float) -> np.ndarray:
    below = np.flatnonzero(reduced < ceiling)
    return below[np.argsort(reduced[below], kind="stable")[:count]]


def _inspect(listed: Listed, query: Query, count: int, ceiling: float) -> _Found:
    reduced = query.reduced_costs(listed.paths, listed.extra_costs, ceiling)
    chosen = _best(reduced, count, ceiling - 0.5 * query.tolerance)
    bound = float(reduced.min(initial=ceiling))
    work = (4 + 0.1 * len(query.cuts)) * len(listed.paths.arcs)
    return _Found(selected(listed.paths, chosen), listed.costs[chosen], bound, work)
