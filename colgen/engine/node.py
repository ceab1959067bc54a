"""What happens at a node, in its order: price, look for solutions, tighten, cut, and at last branch.

The steps are a generator. It yields the plug-in in whose call from SCIP the next step belongs.
"""

import enum
import math
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import attrs

from colgen.core.branching import Candidate
from colgen.core.heuristic import Heuristic, Moment
from colgen.core.ledger import IMPRECISE
from colgen.core.separation import Cut, ExplicitCut
from colgen.engine import imprecision
from colgen.engine.blending import blended_solution
from colgen.engine.context import Context
from colgen.engine.cutting import Cutter, Rounds
from colgen.engine.effort import Effort
from colgen.engine.generation import Ending, NewColumns
from colgen.engine.lp import LpPoint
from colgen.engine.pseudocosts import distance_of
from colgen.engine.record import NO_RULE, Record
from colgen.engine.selection import Selector
from colgen.engine.tightening import solve_listed, tightened
from colgen.engine.tree import Node, Origin
from colgen.engine.tree_lp import RebuildError, TreeLp
from colgen.engine.visit import Visit, columns_to_keep

_ROOMY, _CROWDED = 1.5, 4  # times the columns kept: rebuild between rounds of cuts, and even while pricing
_MOST_RESCALES = 8  # at one node
_UNPROVEN = "an oracle proves nothing"


class Turn(enum.Enum):
    PRICER = enum.auto()
    SEPARATOR = enum.auto()
    BRANCHING_RULE = enum.auto()


class StoppedError(Exception):
    """The budget has ended. The node stays open."""


class Plugins(NamedTuple):
    """What all nodes share."""

    heuristics: Sequence[Heuristic]
    effort: Effort
    cutter: Cutter
    selector: Selector


class NodeSolver:
    """Takes a node through its steps in one LP. After a `RebuildError`, another goes on with the visit."""

    def __init__(self, record: Record, plugins: Plugins, visit: Visit, lp: TreeLp) -> None:
        self._record, self._plugins, self._visit, self._lp = record, plugins, visit, lp
        self._node = visit.node
        self.children: Sequence[Node] = ()

    def steps(self) -> Iterator[Turn]:
        """When it ends, the node is closed or has `children`."""
        while True:
            ending, point = yield from self._price()
            if not point.feasible:
                self._end({"infeasible": None, "imprecise": IMPRECISE}.get(ending, _UNPROVEN))
                return
            yield Turn.SEPARATOR
            self._note_solved_lp(ending, point)
            obstacle = None if self._is_pruned else self._take_whole_solution(ending, point)
            if self._is_pruned:
                break
            self._visit.save_lp(point, self._lp.basis())
            if self._node.depth == 0:
                self._run_heuristics("root" if self._visit.solved_lps == 1 else "cuts", point)
            if ending == "unproven" and obstacle is None and point.value > self._record.ledger.limit:
                self._end(_UNPROVEN)
                return
            cannot_improve = self._is_pruned or (obstacle and not self._record.model.separators)
            if cannot_improve or not (yield from self._strengthen(point)):
                break
        if not self._is_pruned:
            self._visit.save_lp(point, self._lp.basis())
            self._run_heuristics("node", point)
        if self._is_pruned:
            self._end()
            return
        yield Turn.BRANCHING_RULE
        self._branch(point, obstacle or NO_RULE)

    @property
    def _is_pruned(self) -> bool:
        return self._node.bound > self._record.ledger.limit or self._node.bound == math.inf

    def _price(self, until_feasible: bool = False) -> Generator[Turn, None, tuple[Ending, LpPoint]]:
        """Adds columns to the LP, one round for each time that it is solved."""
        visit, lp = self._visit, self._lp
        while True:
            yield Turn.PRICER
            point = lp.point()
            if until_feasible and point.feasible:
                return "enough", point
            lp_work = lp.take_work()
            if point.feasible:
                self._fit_scale(point)
            if not visit.scanned_pool and self._add_from_pool(point):
                continue
            self._shed_idle_columns(point)
            step = self._price_once(point, lp_work)
            if isinstance(step, NewColumns):
                self._make_room_for(step, point)
                lp.add_columns(step)
                self._search_meanwhile()
            elif step == "stopped":
                raise StoppedError
            elif step == "too slow":
                self._roll_back()
            else:
                return step, point

    def _search_meanwhile(self) -> None:
        if self._node.depth > 0 or self._visit.solved_lps:
            return
        if waiting := [own for own in self._plugins.heuristics if "pricing" in own.moments]:
            Context(self._record, "pricing", self._node.scope, self._plugins.effort).run(waiting)

    def _price_once(self, point: LpPoint, lp_work: float) -> NewColumns | Ending:
        record, visit, node = self._record, self._visit, self._node
        if record.statistics.iterations == record.settings.iteration_limit:
            record.budget.stop("iteration_limit")
            return "stopped"
        generation = visit.generation
        work_before = generation.work
        step = generation.step(point, self._lp.position, lp_work, visit.enough(point))
        record.work += lp_work + generation.work - work_before
        record.statistics.iterations += 1
        record.lp_value = point.value
        node.bound = max(node.bound, generation.bound)
        if node.depth == 0 and (visit.was_cut or not visit.solved_lps):
            record.ledger.root_bound = max(record.ledger.root_bound, node.bound)
        progress = record.progress()
        for observer in record.ledger.observers:
            observer.on_iteration(progress)
        return step

    def _add_from_pool(self, point: LpPoint) -> bool:
        """Adds improving columns that heuristics or other LPs have found."""
        record, self._visit.scanned_pool = self._record, True
        columns, reduced = record.pool.cheapest(point, self._node.scope, skip=self._lp.position)
        count = min(int((reduced < -record.tolerance).sum()), record.settings.columns_per_round)
        if count:
            record.count("columns from the pool", count)
        return self._lp.add_missing(columns[:count])

    def _is_crowded(self, point: LpPoint, factor: float) -> bool:
        """What the root's LP holds stays for the whole tree, since SCIP drops no column of an ancestor."""
        is_watched = self._node.depth == 0 and self._record.settings.small_lp
        return is_watched and self._lp.num_in_lp > factor * columns_to_keep(point)

    def _shed_idle_columns(self, point: LpPoint) -> None:
        """SCIP drops a column only once at a node, so a long solve fills its LP with idle ones."""
        visit = self._visit
        if point.value < visit.rebuilt_at - self._record.tolerance and self._is_crowded(point, _CROWDED):
            visit.rebuilt_at = point.value
            visit.save_columns(point, self._lp.basis())
            raise RebuildError

    def _fit_scale(self, point: LpPoint) -> None:
        record = self._record
        if self._node.rescales < _MOST_RESCALES and record.scaler.fit(*record.decisive_costs(point)):
            self._rescale(point)

    def _make_room_for(self, new: NewColumns, point: LpPoint) -> None:
        """The first columns, or ones that earn vastly more than any before, can be far off the scale."""
        record, node = self._record, self._node
        if node.rescales < _MOST_RESCALES and record.scaler.widen(record.model.sign * new.columns.costs):
            record.count("rescalings")
            node.rescales += 1
            node.columns = [*node.columns, *point.columns, *new.columns]
            raise RebuildError

    def _rescale(self, point: LpPoint) -> None:
        """Starts the node again in an LP that has the new scale or the new tolerance."""
        self._record.count("rescalings")
        self._node.rescales += 1
        self._visit.save_columns(point, self._lp.basis())
        self._visit.resume()
        raise RebuildError

    def _roll_back(self) -> None:
        """Returns to the LP before the latest cuts, which the node still holds."""
        visit = self._visit
        self._record.count("rollbacks")
        self._node.rolled_back = True
        visit.rounds.value, visit.may_roll_back, visit.latest_cuts = None, False, ()
        visit.resume()
        raise RebuildError

    def _note_solved_lp(self, ending: Ending, point: LpPoint) -> None:
        visit, node = self._visit, self._node
        visit.solved_lps += 1
        if node.depth == 0:
            self._record.note_root_lp(point, is_first=visit.solved_lps == 1, is_optimal=ending == "converged")
        elif visit.solved_lps == 1 and node.origin is not None:
            key, child, distance, parent_value = node.origin
            gain = max(0.0, point.value - parent_value)
            self._plugins.selector.pseudo_costs.observe(key, child, distance, gain)

    def _take_whole_solution(self, ending: Ending, point: LpPoint) -> str | None:
        """Submits the LP's solution if it is integral, and then tells what may keep the node open."""
        record, whole = self._record, point.whole_solution()
        if whole is None and not record.model.relaxation:
            self._take_blend(point)
        if whole is None:
            return None
        if not record.model.relaxation:
            record.submit(whole, "integral LP")
        if ending == "unproven":
            return _UNPROVEN
        if not imprecision.explains(record, point, whole):
            return "an integral LP is not a solution"
        if not self._is_pruned and imprecision.refine(record, point):
            self._rescale(point)
        return IMPRECISE

    def _take_blend(self, point: LpPoint) -> None:
        if (blend := blended_solution(self._record, point)) is not None:
            self._record.submit(blend, "integral LP")

    def _run_heuristics(self, moment: Moment, point: LpPoint) -> None:
        heuristics, effort = self._plugins.heuristics, self._plugins.effort
        if heuristics:
            lp = self._visit.fractional(point), point, self._visit.basis
            Context(self._record, moment, self._node.scope, effort, lp).run(heuristics)

    def _strengthen(self, point: LpPoint) -> Generator[Turn, None, bool]:
        """Tightens and cuts. Tells whether the LP has lost its solution."""
        visit, node, lp = self._visit, self._node, self._lp
        before = node.scope
        self._tighten(point)
        if self._is_pruned:
            return False
        moved = node.scope is not before and not node.scope.admits(point.columns).all()
        is_newly_listed = before.size == math.inf > node.scope.size
        cuts = [] if moved and is_newly_listed else self._separate(point, moved)
        if not cuts and not moved:
            return False

        visit.was_cut |= bool(cuts)
        visit.latest_cuts = cuts
        visit.may_roll_back = node.scope.size == math.inf and any(isinstance(c, ExplicitCut) for c in cuts)
        visit.scanned_pool = False
        visit.resume()
        if self._is_crowded(point, _ROOMY) or not lp.suits(len(visit.rows) + len(visit.cuts)):
            raise RebuildError
        if node.scope is not before:
            lp.confine(node.scope)
        if moved and cuts:  # SCIP drops new rows while its LP is infeasible
            _, repaired = yield from self._price(until_feasible=True)
            if not repaired.feasible:
                raise RebuildError
            yield Turn.SEPARATOR
        if cuts:
            lp.add_cuts(cuts)
        return True

    def _tighten(self, point: LpPoint) -> None:
        """Lets the oracles drop columns. If few are left, a MIP on them may finish the node."""
        record, visit, node = self._record, self._visit, self._node
        was_listed = node.scope.size < math.inf
        if record.settings.tightening and not (record.model.continuous or record.budget.expired):
            node.scope = tightened(record, visit.generation, point)
        if record.budget.expired:
            raise StoppedError
        if node.scope.size < math.inf and not was_listed:
            visit.rounds = Rounds(stage=visit.rounds.stage)
            record.count("enumerations")
        if node.scope.size <= min(record.settings.mip_columns, visit.failed_mip_size / 3):
            node.bound = max(node.bound, solve_listed(record, node.scope, point.rows))
            visit.failed_mip_size = node.scope.size

    def _separate(self, point: LpPoint, moved: bool) -> list[Cut]:
        """Explicit cuts slow pricing down, so they wait for a settled LP and stop when it is slow."""
        visit, node = self._visit, self._node
        is_quick = self._plugins.effort.exact_work <= self._record.settings.pricing_work
        is_settled = not moved or visit.solved_lps > 2
        explicit = node.scope.size < math.inf or (is_quick and is_settled and not node.rolled_back)
        solution = visit.fractional(point)
        if self._plugins.selector.is_urgent(solution):
            return []
        return self._plugins.cutter.cuts(solution, visit.rounds, point.rows.rows, explicit)

    def _branch(self, point: LpPoint, obstacle: str) -> None:
        """Branches if it can, and otherwise gives the node up for the `obstacle`."""
        record, visit, node = self._record, self._visit, self._node
        if record.statistics.nodes == record.settings.node_limit:
            record.budget.stop("node_limit")
        if record.budget.expired:
            raise StoppedError
        work = record.work - visit.work_before
        candidate = self._plugins.selector.choose(
            visit.fractional(point), point, visit.basis, node.scope, work
        )
        if candidate is None and obstacle == IMPRECISE:
            candidate = imprecision.on_a_tiny_fraction(point, node)
        if candidate is None:
            self._give_up(point, obstacle)
            return
        self.children = [self._child(candidate, index, point) for index in range(len(candidate.children))]
        record.tree.branch(node, self.children)
        self._announce()
        if self._is_crowded(point, _ROOMY):
            raise RebuildError

    def _child(self, candidate: Candidate, index: int, point: LpPoint) -> Node:
        return attrs.evolve(
            self._node,
            scope=self._node.scope.narrowed(candidate.children[index]),
            depth=self._node.depth + 1,
            rolled_back=False,
            rescales=0,
            origin=Origin(candidate.key, index, distance_of(candidate, index), point.value),
        )

    def _give_up(self, point: LpPoint, obstacle: str) -> None:
        record = self._record
        if not record.model.relaxation and point.whole_solution() is None:
            # No rule sees anything fractional, so the LP's own columns may well hold an equal solution.
            context = Context(record, "node", record.tree.root.scope, self._plugins.effort)
            if (solution := context.solve_mip(point.columns, node_limit=200)) is not None:
                record.submit(solution, "integral LP")
        if not self._is_pruned and point.value > record.ledger.limit and obstacle != _UNPROVEN:
            if imprecision.refine(record, point):
                self._rescale(point)
            obstacle = IMPRECISE
        if record.budget.expired:
            raise StoppedError
        self._end(obstacle)

    def _end(self, obstacle: str | None = None) -> None:
        """Closes the node. With an `obstacle`, its bound stays in force unless it prunes the node."""
        if obstacle is None or self._is_pruned:
            self._record.tree.close(self._node)
        else:
            self._record.tree.abandon(self._node)
            self._record.count(f"unresolved: {obstacle}")
        self._announce()

    def _announce(self) -> None:
        progress = self._record.progress()
        for observer in self._record.ledger.observers:
            observer.on_node(progress)
