"""Turns a path model into the model that the engine solves, with just the machinery that is valid."""

import math
from collections.abc import Collection, Sequence

import attrs
import numpy as np

from colgen.branching import (
    ArcBranching,
    ColumnCountBranching,
    FeatureBranching,
    PrefixBranching,
    RyanFosterBranching,
    SetFlowBranching,
    VisitBranching,
)
from colgen.core.expressions import total
from colgen.core.implied import at_least_once, at_most_once, most_uses
from colgen.core.model import Model, Subproblem
from colgen.core.routing import RouteFeatures, SharedFeatures
from colgen.cuts import CapacityCuts, Rank1Cuts
from colgen.heuristics.diving import Diving
from colgen.heuristics.restricted_master import RestrictedMaster
from colgen.oracles.labelling import Graph, LabellingOracle, Resource
from colgen.oracles.labelling.arrivals import Arrival
from colgen.oracles.labelling.separable import distances_of
from colgen.oracles.labelling.standard import unless_idle
from colgen.paths import premises, symmetry
from colgen.paths.annealing import Annealing
from colgen.paths.arrival_branching import ArrivalBranching
from colgen.paths.options import PathOptions
from colgen.paths.reserves import AssembledSearch, LateDiving
from colgen.paths.solutions import AssembledModel
from colgen.paths.unused import NoPaths

_OFF = "off: switched off"
# Below the rules that an LP solution nearly always suits, in the order in which they are needed.
_OWN_ARCS, _PAIRS = -10, -20


class Assembly:
    """`indices` are the subproblems of paths. The oracles of those in `renewable` may be made anew."""

    def __init__(
        self,
        stated: Model,
        options: PathOptions,
        indices: Sequence[int],
        renewable: Collection[int],
        loads: Sequence[premises.Load] = (),
    ) -> None:
        self.model = model = AssembledModel(stated)
        self._stated_loads = loads
        self._options, self._notes = options, model.machinery
        self._indices = [index for index in indices if model.subproblems[index].max_columns] or [indices[0]]
        self._has_other_columns = len(indices) < len(model.subproblems)
        self._renewable = [index for index in self._indices if index in renewable]
        # A plug-in or a checker of the user's may tell apart what the rows do not.
        self._is_plain = not (
            stated.separators or stated.branching_rules or stated.heuristics or stated.checker
        )
        self._count = self._oracles[0].graph.num_elements
        self._once = at_most_once(model, self._indices, self._count)
        self._required = at_least_once(model, self._indices, self._count)
        self._notes["elements"] = (
            f"of {self._count}, {self._once.sum()} are visited at most once "
            f"and {self._required.sum()} at least once"
        )
        self._derive_step(stated)
        self._merge_twins()
        self._renew_oracles()
        self._limit_paths()
        self._switch_off([index for index in indices if index not in self._indices])
        model.columns = [model.own_column(column) for column in stated.columns]
        self._add_least_paths()
        self._add_capacity_cuts()
        self._add_rank1_cuts()
        self._add_branching()
        self._add_heuristics()

    @property
    def _subproblems(self) -> list[Subproblem]:
        return [self.model.subproblems[index] for index in self._indices]

    @property
    def _oracles(self) -> list[LabellingOracle]:
        return [premises.oracle_of(subproblem) for subproblem in self._subproblems]

    def _change(self, index: int, **changes: object) -> None:
        self.model.subproblems[index] = attrs.evolve(self.model.subproblems[index], **changes)  # type: ignore[arg-type]

    def _derive_step(self, stated: Model) -> None:
        model = self.model
        if model.objective_step is not None:
            self._notes["objective step"] = f"{model.objective_step:g}, as declared"
        elif not self._options.derived_step:
            self._notes["objective step"] = _OFF
        elif stated.checker is not None or self._has_other_columns:
            self._notes["objective step"] = "none: a checker or another oracle may set any cost"
        else:
            model.objective_step, model.has_derived_step = premises.objective_step(model, self._oracles), True
            known = model.objective_step and f"{model.objective_step:g}, from the costs"
            self._notes["objective step"] = known or "none: the costs have no common step that is known"

    def _merge_twins(self) -> None:
        model = self.model
        if self._options.merging and self._is_plain:
            oracles = {index: premises.oracle_of(model.subproblems[index]) for index in self._renewable}
            model.twins = symmetry.twins_among(oracles, model.rows)
        for twin, leader in model.twins.items():
            pair = model.subproblems[leader], model.subproblems[twin]
            least, most = sum(own.min_columns for own in pair), sum(own.max_columns for own in pair)
            self._change(leader, min_columns=least, max_columns=most)
            self._indices.remove(twin)
            self._renewable.remove(twin)
        merged = f"{len(model.twins)} identical subproblem(s) are priced with an earlier one"
        self._notes["merging"] = (
            merged if model.twins else self._why_not(self._options.merging, "no two are alike")
        )

    def _why_not(self, is_on: bool, reason: str) -> str:
        if not is_on:
            return _OFF
        return f"off: {reason}" if self._is_plain else "off: the model has plug-ins or a checker of its own"

    def _switch_off(self, indices: Collection[int]) -> None:
        for index in indices:
            self._change(index, oracle=NoPaths(), min_columns=0, max_columns=0, min_cost=None)

    def _renew_oracles(self) -> None:
        """With the present options, and with a mirror just where branching on edges is then complete."""
        options, graphs = self._options, dict[tuple[int, bool], Graph]()
        for index in self._renewable:
            former = premises.oracle_of(self.model.subproblems[index])
            graph = self._suitable_graph(former, index)
            graph = graphs.setdefault((id(former.graph), graph.mirror is None), graph)
            resources = [unless_idle(resource, graph) for resource in former.resources]
            oracle = LabellingOracle(
                graph, resources, self._settings_for(graph, resources), fixed_cost=former.fixed_cost
            )
            oracle.attach(index)
            self._change(index, oracle=oracle)
        count = sum(oracle.graph.mirror is not None for oracle in self._oracles)
        mirrored = f"in {count} subproblem(s), a path and its reverse are one column"
        self._notes["mirror"] = (
            mirrored if count else self._why_not(options.symmetry, "paths have a direction")
        )

    def _settings_for(self, graph: Graph, resources: Sequence[Resource]) -> PathOptions:
        """Where no element is nearer than another, neighbourhoods come from the LP's cycles alone.

        If times decide the costs there, not even those are worth what they take from the floors.
        """
        options = self._options
        if options.ng_max_size <= options.ng_size or distances_of(graph) is not None:
            return options
        is_timed = options.arrival_branching and any(resource.least_added for resource in resources)
        return attrs.evolve(options, ng_size=1, ng_max_size=1 if is_timed else options.ng_max_size)

    def _suitable_graph(self, oracle: LabellingOracle, index: int) -> Graph:
        graph = oracle.graph
        is_simple = not graph.has_passages and self._once[graph.elements[graph.inner]].all()
        if graph.mirror is not None:
            return graph if is_simple else self._without_mirror(graph, index)
        if is_simple and self._is_plain and self._options.symmetry:
            rows = [row for row in self.model.rows if graph.holds_arcs(row.expression, index)]
            return symmetry.mirrored(oracle, index, rows) or graph
        return graph

    def _without_mirror(self, graph: Graph, index: int) -> Graph:
        """Rows that count half arcs need the mirror. Branching may then leave a node open, and says so."""
        for row in self.model.rows:
            if graph.holds_arcs(row.expression, index):
                stated = graph.rebuilt(mirror=None).weights_on_arcs(row.expression, index)
                if (stated != stated[graph.mirror_arcs]).any():
                    return graph
        return graph.rebuilt(mirror=None)

    def _limit_paths(self) -> None:
        model = self.model
        for subproblem, oracle in zip(self._subproblems, self._oracles, strict=True):
            most = subproblem.max_columns
            if self._options.derived_limits:
                visits = most_uses(model, subproblem.index, self._count)
                implied = premises.most_paths(
                    oracle.graph, np.where(self._once, np.minimum(visits, 1), visits)
                )
                most = max(subproblem.min_columns, min(most, implied))
            least_cost = oracle.least_cost if model.sense == "min" else None
            self._change(subproblem.index, max_columns=most, min_cost=least_cost)
        most = sum(subproblem.max_columns for subproblem in self._subproblems)
        self._notes["paths"] = f"at most {most:g}" if most < math.inf else "no limit is known"

    @property
    def _features(self) -> RouteFeatures:
        """On the graph whose vertex `e + 1` is element `e`."""
        parts = [oracle.features for oracle in self._oracles]
        graph = self._oracles[0].graph
        is_usual = graph.source == graph.sink == 0 and np.array_equal(
            graph.elements, np.arange(-1, self._count)
        )
        return parts[0] if len(parts) == 1 and is_usual else SharedFeatures(parts)

    def _add_least_paths(self) -> None:
        """With heavy fixed costs, this row takes them out of the elements' prices as soon as it binds."""
        model, options = self.model, self._options
        if not (options.derived_limits and premises.has_heavy_fees(self._oracles, model.sign)):
            return
        loads = self._loads() if options.capacity_cuts else []
        least = premises.least_paths(loads, self._required)
        model.add_row(
            total(subproblem.count for subproblem in self._subproblems) >= least, name="least paths"
        )
        model.add_branching_rule(ColumnCountBranching(before_cuts=True))
        self._notes["paths"] += f"; at least {least}, and their number is settled before cuts"

    def _loads(self) -> list[premises.Load]:
        """Without those that repeat an earlier one."""
        kept: list[premises.Load] = []
        for load in [*self._stated_loads, *premises.loads_of(self._oracles)]:
            shares = load.demands / load.capacity
            if not any(np.allclose(shares, other.demands / other.capacity, 1e-6, 0) for other in kept):
                kept.append(load)
        return kept

    def _add_capacity_cuts(self) -> None:
        loads = self._loads() if self._options.capacity_cuts and self._required.any() else []
        for demands, capacity in loads:
            self.model.add_separator(CapacityCuts(self._features, np.append(0.0, demands), capacity))
        if loads:
            capacities = " and ".join(f"{load.capacity:.6g}" for load in loads)
            self._notes["capacity cuts"] = f"on the required elements, with a capacity of {capacities}"
        elif not self._options.capacity_cuts:
            self._notes["capacity cuts"] = _OFF
        else:
            reason = "no capacity binds all paths" if self._required.any() else "no element is required"
            self._notes["capacity cuts"] = f"off: {reason}"

    def _add_rank1_cuts(self) -> None:
        options = self._options
        if options.rank1_cuts == "none":
            self._notes["rank-1 cuts"] = _OFF
        elif not self._once.any():
            self._notes["rank-1 cuts"] = "off: no element is limited to one visit"
        else:
            rows = 5 if options.rank1_cuts == "all" else 3
            takes_steps = all(oracle.remembers_steps for oracle in self._oracles)
            memory = options.cut_memory if takes_steps or options.cut_memory != "steps" else "elements"
            cuts = Rank1Cuts(self._count, subproblems=self._indices, max_rows=rows, memory=memory)  # type: ignore[arg-type]
            self.model.add_separator(cuts)
            self._notes["rank-1 cuts"] = f"on up to {rows} of the elements that are visited at most once"

    @property
    def _is_timed(self) -> bool:
        return all(Arrival in oracle.supports for oracle in self._oracles)

    def _add_branching(self) -> None:
        options, features, add = self._options, self._features, self.model.add_branching_rule
        used = ["numbers of paths"]
        if own := [rule.name for rule in self.model.branching_rules]:
            used.append(f"the candidates of its own {' and '.join(own)}")
        if options.visit_branching and (len(self._indices) > 1 or not (self._once & self._required).all()):
            add(VisitBranching(features))
            used.append("visits")
        if options.arrival_branching and self._is_timed:
            oracles = dict(zip(self._indices, self._oracles, strict=True))
            is_scheduling = all(distances_of(oracle.graph) is None for oracle in self._oracles)
            add(ArrivalBranching(oracles, self._once, goes_first=is_scheduling))
            used.append("times of arrival")
        if options.arc_branching:
            self._add_arc_branching(features)
            used.append("arcs")
        if options.set_branching and self._count and self._once.all() and self._required.all():
            add(SetFlowBranching(features))
            used.append("sets")
        if options.pair_branching and self._once.sum() > 1:
            add(RyanFosterBranching(self._indices, np.flatnonzero(self._once), priority=_PAIRS))
            used.append("pairs")
        add(PrefixBranching(self._indices))
        self._notes["branching"] = f"on {', '.join(used)} and the beginnings of paths"

    def _add_arc_branching(self, features: RouteFeatures) -> None:
        """Arcs between elements that several paths visit say little when they are summed."""
        add, is_summed = self.model.add_branching_rule, isinstance(features, SharedFeatures)
        if is_summed and self._once.any():
            add(ArcBranching(features, self._costs_between_elements()))
        for subproblem, oracle in zip(self._subproblems, self._oracles, strict=True):
            graph = oracle.graph
            rule = ArcBranching(oracle.features, None if is_summed else graph.cheapest_costs())
            is_first_choice = not is_summed or (len(self._indices) == 1 and not self._once.all())
            rule.priority = 0 if is_first_choice else _OWN_ARCS
            add(rule)
            if graph.num_parallel:
                own = graph.own_features[graph.own_features >= 0]
                add(FeatureBranching([subproblem], own, priority=_OWN_ARCS))

    def _costs_between_elements(self) -> np.ndarray:
        costs = np.full((self._count + 1,) * 2, math.inf)
        for graph in {oracle.graph for oracle in self._oracles}:
            ends = graph.elements[graph.tails] + 1, graph.elements[graph.heads] + 1
            np.minimum.at(costs, ends, np.abs(graph.costs))
        return np.nan_to_num(costs, posinf=0.0)

    def _add_heuristics(self) -> None:
        options, model = self._options, self.model
        searches = options.search and not self._has_other_columns and self._count > 0
        if searches:
            model.add_heuristic(AssembledSearch(self._subproblems))
            self._notes["search"] = "ruin-and-recreate, local search, and a MIP on their paths"
        elif options.search:
            self._notes["search"] = "off: the model has other columns than paths"
        else:
            self._notes["search"] = self._own_or_off(Annealing)
        has_a_search = any(isinstance(heuristic, Annealing) for heuristic in model.heuristics)
        if options.dive and has_a_search and self._once.all():
            model.add_heuristic(LateDiving(moments=("root", "cuts", "node"), share=0.1, with_cuts=True))
        elif options.dive:
            model.add_heuristic(Diving())
            model.add_heuristic(RestrictedMaster())
        model.takes_default_heuristics = False
        self._notes["dive"] = "with pricing" if options.dive else self._own_or_off(Diving)

    def _own_or_off(self, kind: type) -> str:
        names = [heuristic.name for heuristic in self.model.heuristics if isinstance(heuristic, kind)]
        return f"the model's own {' and '.join(names)}" if names else _OFF
