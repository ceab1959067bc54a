"""Shrinks what labelling considers: larger neighbourhoods, fewer arcs, and at last a list of paths."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from colgen.core.pricing import Restriction, TighteningRequest
from colgen.oracles.labelling.kernel.layout import DONE, FULL, Paths
from colgen.oracles.labelling.listing import list_paths
from colgen.oracles.labelling.network import Network
from colgen.oracles.labelling.paths import Path, sums
from colgen.oracles.labelling.restrictions import Listed, Narrowed
from colgen.oracles.labelling.searcher import Query, Searcher, Sweeps
from colgen.oracles.labelling.settings import LabellingSettings

_RETRY_ELIMINATION = 0.85  # the share of the gap at the last try
_RETRY_ENUMERATION = 0.7
_ELIMINATION_EFFORT = 5  # times the work of pricing
_LEAST_EFFORT = 5e7
_LEAST_LABELS = 200_000
_WORK_OF_A_LISTED_LABEL = 500
_LISTABLE_DEGREE = 30  # arcs left for each vertex, beyond which listing is not worth a try
_CYCLES_AT_ONCE = 60
_LONGEST_CYCLE = 20  # a path's shortest cycle is forbidden at any length


class Tightener:
    def __init__(
        self, searcher: Searcher, settings: LabellingSettings, fixed_cost: float, share: float
    ) -> None:
        """`share` is this oracle's part of the least effort that a model spends on tightening."""
        self._least_effort, self._least_labels = share * _LEAST_EFFORT, share * _LEAST_LABELS
        self._searcher = searcher
        self._settings = settings
        self._fixed_cost = fixed_cost
        self._calls = 0

    def tighten(
        self,
        request: TighteningRequest,
        query: Query,
        fingerprint: np.ndarray | None,
        true_costs: Callable[[Paths], np.ndarray],
    ) -> Restriction | None:
        """`fingerprint` is by arc."""
        former, gap = request.pricing.restriction, request.gap
        self._calls += 1
        if isinstance(former, Listed):
            reduced = query.reduced_costs(former.paths, former.extra_costs, gap)
            is_due = former.core is not None or (reduced < gap).sum() < 0.95 * former.size
            return former.below(reduced, gap) if is_due else None
        start = former if isinstance(former, Narrowed) else Narrowed(query.network)
        narrowed = self._narrowed(start, request, query, fingerprint, true_costs)
        if isinstance(narrowed, Listed):
            return narrowed
        grown = self._without_cycles(narrowed.network, request)
        narrowed = narrowed if grown is narrowed.network else attrs.evolve(narrowed, network=grown)
        return None if narrowed is start else narrowed

    def _narrowed(
        self,
        start: Narrowed,
        request: TighteningRequest,
        query: Query,
        fingerprint: np.ndarray | None,
        true_costs: Callable[[Paths], np.ndarray],
    ) -> Narrowed | Listed:
        """Eliminates arcs if the gap has shrunk enough since the last try, and then lists if it can."""
        settings, gap = self._settings, request.gap
        may_list = settings.enumeration and gap < start.enumerate_below
        is_due = (settings.elimination or may_list) and gap < start.eliminate_below
        latest = self._searcher.latest
        guided_work = latest.work if latest is not None and latest.query.ceiling < math.inf else 0.0
        if not is_due or (sweeps := self._sweeps(query, gap)) is None:
            return start
        narrowed = attrs.evolve(start, eliminate_below=_RETRY_ELIMINATION * gap)
        pricing_work = max(sweeps.work, guided_work)
        network = self._eliminated(sweeps, gap)
        if network is None:
            return narrowed
        if may_list and len(network.arcs) <= _LISTABLE_DEGREE * network.graph.num_vertices:
            labels = min(settings.enumeration_labels, self._affordable_labels(pricing_work))
            paths = list_paths(self._searcher.kernel, sweeps, network.is_live, fingerprint, gap, labels)
            if paths is not None:
                costs = true_costs(paths)
                extra = costs - sums(paths, network.graph.costs)
                return Listed(network, paths, costs, extra, request.pricing.subproblem, self._fixed_cost)
            narrowed = attrs.evolve(narrowed, enumerate_below=_RETRY_ENUMERATION * gap)
        return attrs.evolve(narrowed, network=network) if settings.elimination else narrowed

    def _eliminated(self, sweeps: Sweeps, gap: float) -> Network | None:
        network = sweeps.eliminate(gap, max(self._least_effort, _ELIMINATION_EFFORT * sweeps.work))
        if sweeps.outcome == FULL:
            self._searcher.grow(sweeps.query.budget)
        self._searcher.latest = None
        return network

    def _affordable_labels(self, pricing_work: float) -> int:
        """A failed listing should cost no more than a round of cuts, and rounds grow dearer."""
        return int(self._least_labels * (1 + self._calls / 4) + 4 * pricing_work / _WORK_OF_A_LISTED_LABEL)

    def _sweeps(self, query: Query, gap: float) -> Sweeps | None:
        """Labels from both ends for these duals: those of the last pricing, if they will do."""
        kernel, latest = self._searcher.kernel, self._searcher.latest
        if query.prefixes or not query.network.graph.clock.runs_backward:
            return None
        if query.charges is not None:
            limit = max(self._least_effort, _ELIMINATION_EFFORT * latest.work if latest else 0.0)
            return self._searcher.sweep(attrs.evolve(query, ceiling=gap, work_limit=limit))
        if latest is not None and latest.outcome == DONE and _answers(latest.query, query):
            return latest
        if not kernel.can_join or (query.resources.cost_weight < 0 and not kernel.is_costless):
            is_bounded = kernel.is_costless or (kernel.only_adds and query.resources.cost_weight >= 0)
            if not is_bounded or query.network.graph.guarded:
                return None
            query = attrs.evolve(query, resources=kernel.resources(query.resources.cost_weight, active=False))
        elif latest is not None and not latest.query.resources.active:
            query = attrs.evolve(
                query, resources=latest.query.resources._replace(cost_weight=query.resources.cost_weight)
            )
        return self._searcher.sweep(attrs.evolve(query, bidirectional=True))

    def _without_cycles(self, network: Network, request: TighteningRequest) -> Network:
        settings = self._settings
        if settings.routes != "ng" or settings.ng_max_size <= settings.ng_size:
            return network
        cyclic = [
            (value, column.payload.arcs)
            for column, value in zip(request.pricing.basis, request.values.tolist(), strict=True)
            if isinstance(column.payload, Path) and len(set(column.sequence.tolist())) < len(column.sequence)
        ]
        cyclic.sort(key=lambda pair: -pair[0])
        paths = [arcs for _, arcs in cyclic[:_CYCLES_AT_ONCE]]
        grown = (
            network.neighbourhoods.forbidding(paths, settings.ng_max_size, longest=_LONGEST_CYCLE)
            if paths
            else network.neighbourhoods
        )
        return network if grown is network.neighbourhoods else network.with_neighbourhoods(grown)


def _answers(done: Query, wanted: Query) -> bool:
    exact = done.bidirectional and done.strict and done.bucket_limit < 0 and done.network is wanted.network
    same_weight = done.resources.cost_weight == wanted.resources.cost_weight
    return (
        exact
        and same_weight
        and done.resources.data is wanted.resources.data
        and done.pairs == wanted.pairs
        and list(done.cuts) == list(wanted.cuts)
        and np.array_equal(done.reduced, wanted.reduced)
    )
