"""What happens at a node: price, look for solutions, tighten, cut, and at last branch."""

import enum
import math
from collections.abc import Sequence

import attrs
import numpy as np

from colgen.core.branching import BranchingRule, Candidate
from colgen.core.columns import Column
from colgen.core.heuristic import Heuristic, Moment
from colgen.core.precision import tidy
from colgen.core.separation import Cut, ExplicitCut
from colgen.core.solutions import Solution
from colgen.engine.context import Context
from colgen.engine.cutting import Cutter, Rounds
from colgen.engine.effort import Effort
from colgen.engine.generation import Ending, NewColumns
from colgen.engine.lp import Basis, LpPoint
from colgen.engine.pseudocosts import distance_of
from colgen.engine.record import Record
from colgen.engine.scaling import costs_of
from colgen.engine.selection import Selector
from colgen.engine.tightening import solve_listed, tightened
from colgen.engine.tree import Node, Origin
from colgen.engine.tree_lp import TreeLp
from colgen.engine.visit import Visit, columns_to_keep

_FIRST_COLUMNS = 3_000
_ROOMY, _CROWDED = 1.5, 4  # times those kept: rebuild between rounds of cuts, and even while pricing
_MOST_COLUMNS = 20_000  # that SCIP holds in the tree before a rebuild
_MOST_RESCALES = 8  # at one node
_UNPROVEN = "an oracle proves nothing"
_IMPRECISE = "floating point cannot separate the bound from the next better value"


class Next(enum.Enum):
    """What the driver of the LP is to do."""

    CONTINUE = enum.auto()
    CUTS = enum.auto()  # solve again: there are new rows
    BOUNDS = enum.auto()  # solve again: columns were fixed to 0
    BRANCH = enum.auto()
    CLOSE = enum.auto()
    HALT = enum.auto()  # the budget has ended, or the LP is to be rebuilt


class Search:
    def __init__(
        self, record: Record, rules: Sequence[BranchingRule], heuristics: Sequence[Heuristic]
    ) -> None:
        self.record = record
        self.children: Sequence[Node] = ()  # of the node that is to branch
        self.wants_rebuild = False
        self._heuristics = sorted(heuristics, key=lambda heuristic: -heuristic.priority)
        self._effort = Effort(max(subproblem.oracle.levels for subproblem in record.model.subproblems))
        self._cutter = Cutter(record, record.model.separators if record.settings.cuts else ())
        self._selector = Selector(record, rules, self._effort)
        self._visit: Visit | None = None
        self._lp: TreeLp
        self._seeds: Sequence[Column] = ()
        self._verdict: Next | None = None  # once the node is closed or branched

    @property
    def unfinished(self) -> Node | None:
        """The node that was being solved when its LP was given up."""
        return self._visit.node if self._visit and self._visit.node in self.record.tree.open else None

    @property
    def next_rows(self) -> int:
        """How many rows the next LP starts with."""
        node = self.unfinished or self.record.tree.best
        return len(self.record.base_rows) + len(node.scope.rows) + len(self._first_cuts(node))

    def _first_cuts(self, node: Node) -> list[Cut]:
        return [*node.cuts, *(self._visit.latest_cuts if self._visit and self.unfinished is node else ())]

    def start(self) -> None:
        record, root = self.record, self.record.tree.root
        record.guess_scale()
        Context(record, "start", root.scope, self._effort).run(self._heuristics)
        best = record.incumbent.solution
        root.columns = record.pool.latest(_FIRST_COLUMNS) + [
            column for column, _ in (best.columns if best else ())
        ]
        record.guess_scale()

    def enter(self, node: Node, lp: TreeLp) -> Next:
        """Sets the LP up for a node."""
        record, tree = self.record, self.record.tree
        self._lp, self._verdict, self.wants_rebuild = lp, None, False
        if record.budget.expired:
            return Next.HALT
        if node not in tree.open:
            # The root again, in a rebuilt LP: it only gives the open nodes a warm start.
            self.children, self._verdict = list(tree.open), Next.BRANCH
        elif node.bound > record.incumbent.limit:
            tree.close(node)
            return Next.CLOSE if tree.open_bound <= record.incumbent.limit else Next.HALT
        elif record.settings.small_lp and len(lp) > _MOST_COLUMNS + len(tree.root.columns):
            return self._rebuild()
        elif self._visit is None or self._visit.node is not node:
            if record.statistics.nodes == record.settings.node_limit:
                record.budget.stop("node_limit")
                return Next.HALT
            record.statistics.nodes += 1
            tree.focus(node)
            self._visit = Visit(record, node, self._effort)
        else:
            self._visit.ended, self._visit.cuts_wait = None, False
        lp.enter(node, [*record.base_rows, *node.scope.rows], self._first_cuts(node))
        lp.confine(node.scope)
        self._seeds = node.scope.admitted([column for column in node.columns if column not in lp.position])
        return Next.CONTINUE

    def _is_crowded(self, point: LpPoint, factor: float) -> bool:
        return self.record.settings.small_lp and self._lp.num_in_lp > factor * columns_to_keep(point)

    def _rebuild(self) -> Next:
        self.wants_rebuild = True
        self.record.count("rebuilds")
        return Next.HALT

    def price(self, feasible: bool) -> Next:
        """Adds columns to the solved LP, or notes why there are none."""
        record, lp, visit = self.record, self._lp, self._visit
        seeds, self._seeds = self._seeds, ()
        if lp.add_missing(seeds):
            return Next.CONTINUE
        if self._verdict is not None or visit is None or visit.ended is not None:
            return Next.CONTINUE if feasible or self._verdict is Next.CLOSE else self._repair_replay()
        if visit.cuts_wait and feasible:
            return Next.CONTINUE
        node, generation = visit.node, visit.generation
        point, lp_work = lp.point(feasible), lp.take_work()
        if feasible and visit.rescales < _MOST_RESCALES and record.scaler.fit(*record.decisive_costs(point)):
            return self._rescaled(visit, point)
        if not visit.scanned_pool:
            visit.scanned_pool = True
            if self._add_from_pool(point, node):
                return Next.CONTINUE
        if (
            node.depth == 0
            and point.value < visit.rebuilt_at - record.tolerance
            and self._is_crowded(point, _CROWDED)
        ):
            # SCIP drops a column only once at a node, so a long solve fills its LP with idle ones.
            visit.rebuilt_at = point.value
            visit.save_columns(point, lp.basis())
            return self._rebuild()
        work_before = generation.work
        step = generation.step(point, lp.position, lp_work, visit.enough(point))
        record.work += lp_work + generation.work - work_before
        record.statistics.iterations += 1
        record.lp_value = point.value
        node.bound = max(node.bound, generation.bound)
        if node.depth == 0 and (visit.was_cut or not visit.solved_lps):
            record.root_bound = max(record.root_bound, node.bound)
        progress = record.progress()
        for callback in record.callbacks:
            callback.on_iteration(progress)

        if isinstance(step, NewColumns):
            lp.add_columns(step)
        elif step == "stopped":
            return Next.HALT
        elif step == "too slow":
            return self._roll_back(visit)
        elif feasible:
            visit.ended = step, point
        else:
            self._end(node, {"infeasible": None, "imprecise": _IMPRECISE}.get(step, _UNPROVEN))
        return Next.CONTINUE

    def _repair_replay(self) -> Next:
        """An LP that was solved before now looks infeasible, which only rounding can cause."""
        self.record.tree.root.cuts = ()
        return Next.HALT

    def _rescaled(self, visit: Visit, point: LpPoint) -> Next:
        """Starts the node again in an LP that has the new scale of costs."""
        self.record.count("rescalings")
        visit.rescales += 1
        visit.save_columns(point, self._lp.basis())
        visit.resume()
        return self._rebuild()

    def _add_from_pool(self, point: LpPoint, node: Node) -> bool:
        """Adds improving columns that heuristics or other LPs have found."""
        record = self.record
        columns, reduced = record.pool.cheapest(point, node.scope, skip=self._lp.position)
        count = min(int((reduced < -record.tolerance).sum()), record.settings.columns_per_round)
        if count:
            record.count("columns from the pool", count)
        return self._lp.add_missing(columns[:count])

    def _roll_back(self, visit: Visit) -> Next:
        """Returns to the LP before the latest cuts, which the node still holds."""
        self.record.count("rollbacks")
        visit.node.rolled_back, visit.rounds.value, visit.may_roll_back = True, None, False
        visit.latest_cuts = ()
        visit.resume()
        return self._rebuild()

    def _end(self, node: Node, unresolved: str | None = None) -> Next:
        tree = self.record.tree
        if unresolved is None or node.bound > self.record.incumbent.limit:
            tree.close(node)
        else:
            tree.abandon(node)
            self.record.count(f"unresolved: {unresolved}")
        return self._leave(Next.CLOSE)

    def _leave(self, verdict: Next) -> Next:
        self._verdict = verdict
        progress = self.record.progress()
        for callback in self.record.callbacks:
            callback.on_node(progress)
        return verdict

    def conclude(self) -> Next:
        """Decides what follows an LP whose pricing has ended."""
        visit = self._visit
        if self._verdict is not None:
            return self._verdict
        if visit is not None and visit.cuts_wait:
            visit.cuts_wait = False
            self._lp.add_cuts(visit.latest_cuts)
            return Next.CUTS
        if visit is None or visit.ended is None:
            return Next.CONTINUE
        (ending, point), node, record = visit.ended, visit.node, self.record
        self._note_solved_lp(visit, point)
        if node.bound > record.incumbent.limit:
            return self._end(node)
        if (whole := point.whole_solution()) is not None:
            if not record.model.relaxation:
                record.submit(whole, "integral LP")
            cause = self._why_whole_is_open(ending, point, whole)
            if node.bound <= record.incumbent.limit and cause == _IMPRECISE and self._refine(point):
                return self._rescaled(visit, point)
            if node.bound > record.incumbent.limit or not record.model.separators:
                return self._settle(visit, point, self._lp.basis(), cause)
        basis = self._lp.basis()
        visit.save_lp(point, basis)
        if node.depth == 0:
            self._run_heuristics("root" if visit.solved_lps == 1 else "cuts", visit, point, basis)
        if node.bound > record.incumbent.limit or (
            point.value > record.incumbent.limit and ending == "unproven"
        ):
            return self._end(node, _UNPROVEN)
        cause = "no branching rule applies" if whole is None else cause
        return self._strengthen(visit, point) or self._settle(visit, point, basis, cause)

    def _why_whole_is_open(self, ending: Ending, point: LpPoint, whole: Solution) -> str:
        if ending == "unproven":
            return _UNPROVEN
        incumbent = self.record.incumbent
        is_rounding = not self.record.model.relaxation and incumbent.fault_in_master(whole) is not None
        is_as_good = (
            point.value > incumbent.limit or costs_of(self.record.model, whole).total > incumbent.limit
        )
        return _IMPRECISE if is_rounding or is_as_good else "an integral LP is not a solution"

    def _refine(self, point: LpPoint) -> bool:
        record, whole = self.record, point.whole_solution()
        if whole is not None and not record.is_sharp and record.incumbent.fault_in_master(whole):
            record.is_sharp, record.dense_simplex = True, False
            return True
        return record.scaler.refine(*self.record.decisive_costs(point, nonzero=True))

    def _note_solved_lp(self, visit: Visit, point: LpPoint) -> None:
        record, node = self.record, visit.node
        visit.solved_lps += 1
        if visit.solved_lps == 1 and node.depth == 0 and math.isfinite(node.bound):
            record.statistics.lp_bound = record.model.sign * tidy(node.bound, record.model.objective_step)
        if visit.solved_lps == 1 and node.origin is not None:
            key, child, distance, parent_value = node.origin
            self._selector.pseudo_costs.observe(key, child, distance, max(0.0, point.value - parent_value))

    def _run_heuristics(self, moment: Moment, visit: Visit, point: LpPoint, basis: Basis) -> None:
        if self._heuristics:
            lp = visit.fractional(point), point, basis
            Context(self.record, moment, visit.node.scope, self._effort, lp).run(self._heuristics)

    def _strengthen(self, visit: Visit, point: LpPoint) -> Next | None:
        """Tightens and cuts. None if neither changes the LP's solution."""
        record, settings, node = self.record, self.record.settings, visit.node
        before = node.scope
        if settings.tightening and not (record.model.continuous or record.budget.expired):
            node.scope = tightened(record, visit.generation, point)
        if record.budget.expired:
            return Next.HALT
        newly_listed = before.size == math.inf > node.scope.size
        if newly_listed:
            visit.rounds = Rounds(stage=visit.rounds.stage)
            record.count("enumerations")
        if node.scope.size <= min(settings.mip_columns, visit.failed_mip_size / 3):
            node.bound = max(node.bound, solve_listed(record, node.scope, point.rows))
            if node.bound > record.incumbent.limit or node.bound == math.inf:
                return self._end(node)
            visit.failed_mip_size = node.scope.size
        moved = node.scope is not before and not node.scope.admits(point.columns).all()
        cuts = [] if moved and newly_listed else self._cuts(visit, point, moved)
        if not cuts and not moved:
            return None

        visit.was_cut |= bool(cuts)
        visit.latest_cuts = cuts
        visit.may_roll_back = node.scope.size == math.inf and any(isinstance(c, ExplicitCut) for c in cuts)
        visit.scanned_pool = False
        visit.resume()
        if (node.depth == 0 and self._is_crowded(point, _ROOMY)) or not self._lp.suits(self.next_rows):
            return self._rebuild()
        if node.scope is not before:
            self._lp.confine(node.scope)
        if moved:
            visit.cuts_wait = bool(cuts)
            return Next.BOUNDS
        self._lp.add_cuts(cuts)
        return Next.CUTS

    def _cuts(self, visit: Visit, point: LpPoint, moved: bool) -> list[Cut]:
        """Explicit cuts slow pricing down, so they wait for a settled LP and stop when it is slow."""
        node = visit.node
        affordable = not node.rolled_back and self._effort.exact_work <= self.record.settings.pricing_work
        explicit = node.scope.size < math.inf or (affordable and (not moved or visit.solved_lps > 2))
        return self._cutter.cuts(visit.fractional(point), visit.rounds, point.rows.rows, explicit)

    def _settle(self, visit: Visit, point: LpPoint, basis: Basis, cause: str) -> Next:
        """Branches if it can, and otherwise gives the node up for `cause`."""
        record, node = self.record, visit.node
        if node.bound <= record.incumbent.limit:
            visit.save_lp(point, basis)
            self._run_heuristics("node", visit, point, basis)
        if node.bound > record.incumbent.limit:
            return self._end(node)
        if record.statistics.nodes == record.settings.node_limit:
            record.budget.stop("node_limit")
        if record.budget.expired:
            return Next.HALT
        work = record.work - visit.work_before
        candidate = self._selector.choose(visit.fractional(point), point, basis, node.scope, work)
        candidate = candidate or (_on_a_tiny_fraction(point, node) if cause == _IMPRECISE else None)
        if candidate is None:
            self._round_support(point)
            if node.bound <= record.incumbent.limit < point.value and cause != _UNPROVEN:
                if self._refine(point):
                    return self._rescaled(visit, point)
                cause = _IMPRECISE
            return Next.HALT if record.budget.expired else self._end(node, cause)
        self.children = [
            self._child(node, candidate, index, point.value) for index in range(len(candidate.children))
        ]
        record.tree.branch(node, self.children)
        self._leave(Next.BRANCH)
        # What the root's LP holds stays for the whole tree.
        if node.depth == 0 and self._is_crowded(point, _ROOMY):
            return self._rebuild()
        return Next.BRANCH

    def _round_support(self, point: LpPoint) -> None:
        """No rule sees anything fractional, so the LP's own columns may well hold an equal solution."""
        if not self.record.model.relaxation and point.whole_solution() is None:
            context = Context(self.record, "node", self.record.tree.root.scope, self._effort)
            if (solution := context.solve_mip(point.columns, node_limit=200)) is not None:
                self.record.submit(solution, "integral LP")

    def _child(self, parent: Node, candidate: Candidate, index: int, value: float) -> Node:
        return attrs.evolve(
            parent,
            scope=parent.scope.narrowed(candidate.children[index]),
            depth=parent.depth + 1,
            rolled_back=False,
            origin=Origin(candidate.key, index, distance_of(candidate, index), value),
        )


def _on_a_tiny_fraction(point: LpPoint, node: Node) -> Candidate | None:
    """An integer variable that is whole but for a trace, which a big M in a row can make count."""
    variables, traces = point.rows.model.variables, np.abs(point.variables - point.variables.round())
    effects = traces * [variable.integer for variable in variables]
    effects *= abs(point.rows.variables).max(axis=0).toarray().ravel() if effects.any() else 0.0
    if not effects.any():
        return None
    index = int(effects.argmax())
    candidate = Candidate.on(variables[index], float(point.variables[index]))
    taken = {row.key for row in node.scope.rows}
    is_new = all(row.key not in taken for child in candidate.children for row in child)  # type: ignore[union-attr]
    return candidate if is_new else None
