"""Takes the nodes that SCIP picks through their steps, in as many SCIP models as that takes."""

from collections.abc import Iterator, Sequence

from colgen.core.branching import BranchingRule
from colgen.core.columns import Column
from colgen.core.heuristic import Heuristic
from colgen.core.separation import Cut
from colgen.engine.context import Context
from colgen.engine.cutting import Cutter
from colgen.engine.dense_lp import DenseLp
from colgen.engine.effort import Effort
from colgen.engine.node import NodeSolver, Plugins, StoppedError, Turn
from colgen.engine.record import Record
from colgen.engine.scip.master_lp import MasterLp
from colgen.engine.selection import Selector
from colgen.engine.side_lp import is_dense
from colgen.engine.tree import Node
from colgen.engine.tree_lp import RebuildError
from colgen.engine.visit import Visit

_FIRST_COLUMNS = 3_000
_MOST_COLUMNS = 20_000  # that SCIP holds in the tree before a rebuild


class Search:
    """Its methods raise `StoppedError` or `RebuildError` when SCIP's present model is to be given up."""

    def __init__(
        self, record: Record, rules: Sequence[BranchingRule], heuristics: Sequence[Heuristic]
    ) -> None:
        self.record = record
        self.waits_for: Turn | None = None
        """The plug-in in which SCIP's current node goes on. None once it is closed or has `children`."""
        self.children: Sequence[Node] = ()
        effort = Effort(max(subproblem.oracle.levels for subproblem in record.model.subproblems))
        self._plugins = Plugins(
            sorted(heuristics, key=lambda heuristic: -heuristic.priority),
            effort,
            Cutter(record, record.model.separators if record.settings.cuts else ()),
            Selector(record, rules, effort),
        )
        self._visit: Visit | None = None
        self._solver: NodeSolver
        self._steps: Iterator[Turn]
        self._scip_lp: MasterLp
        self._side_lp: DenseLp | None = None
        self._seeds: Sequence[Column] = ()

    @property
    def unfinished(self) -> Node | None:
        """The node that was being solved when its LP was given up."""
        return self._visit.node if self._visit and self._visit.node in self.record.tree.open else None

    def start(self) -> None:
        record, root = self.record, self.record.tree.root
        record.guess_scale()
        Context(record, "start", root.scope, self._plugins.effort).run(self._plugins.heuristics)
        best = record.ledger.solution
        root.columns = record.pool.latest(_FIRST_COLUMNS)
        root.columns += [column for column, _ in (best.columns if best else ())]
        record.guess_scale()

    def enter(self, node: Node, lp: MasterLp) -> bool:
        """Sets SCIP's LP up for a node. False if the node needs none."""
        record, tree = self.record, self.record.tree
        self._scip_lp, self._side_lp, self.waits_for, self.children = lp, None, None, ()
        if record.budget.expired or tree.open_bound > record.ledger.limit:
            raise StoppedError
        if node not in tree.open:
            # The root again, in a rebuilt model: it only gives the open nodes a warm start.
            rows, self.children = [*record.base_rows, *node.scope.rows], list(tree.open)
            self._load(node, rows, () if is_dense(record, len(rows) + len(node.cuts)) else node.cuts)
            return True
        if node.bound > record.ledger.limit:
            tree.close(node)
            return False
        if record.settings.small_lp and len(lp) > _MOST_COLUMNS + len(tree.root.columns):
            raise RebuildError
        visit = self._visit_of(node)
        if is_dense(record, len(visit.rows) + len(visit.cuts)):
            self._side_lp = DenseLp(record, node, visit.rows, visit.cuts)
        self._load(node, visit.rows, () if self._side_lp is not None else visit.cuts)
        self._solver = NodeSolver(
            record, self._plugins, visit, lp if self._side_lp is None else self._side_lp
        )
        self._steps = self._solver.steps()
        self.waits_for = next(self._steps)
        return True

    def _visit_of(self, node: Node) -> Visit:
        record = self.record
        if self._visit is None or self._visit.node is not node:
            if record.statistics.nodes == record.settings.node_limit:
                record.budget.stop("node_limit")
                raise StoppedError
            record.statistics.nodes += 1
            record.tree.focus(node)
            self._visit = Visit(record, node, self._plugins.effort)
        return self._visit

    def _load(self, node: Node, rows: Sequence[Cut], cuts: Sequence[Cut]) -> None:
        lp = self._scip_lp
        lp.enter(rows, cuts)
        lp.confine(node.scope)
        wanted = () if self._side_lp is not None else node.columns
        self._seeds = node.scope.admitted([column for column in wanted if column not in lp.position])

    def price(self, feasible: bool) -> None:
        """SCIP's pricer. On a side LP it prices to the end, and SCIP gets only the columns that matter."""
        seeds, self._seeds = self._seeds, ()
        if self._scip_lp.add_missing(seeds):
            return
        if self.waits_for is Turn.PRICER:
            self._advance_through(Turn.PRICER)
            if self._side_lp is not None and self.waits_for is not None:
                self._scip_lp.add_missing(self._side_lp.basic_columns())
        elif not feasible and (self.waits_for is not None or self.children):
            self._distrust_lp()

    def separate(self) -> None:
        """SCIP's separator. The cuts of a side LP stay there, and their rounds need nothing of SCIP's."""
        if self.waits_for is Turn.SEPARATOR:
            self._advance_through(Turn.SEPARATOR, Turn.PRICER)

    def branch(self) -> None:
        """SCIP's branching rule."""
        if self.waits_for is Turn.BRANCHING_RULE:
            self._advance_through()

    def _advance_through(self, *turns: Turn) -> None:
        """Takes one step, and on a side LP all that follow in these turns."""
        self.waits_for = next(self._steps, None)
        while self._side_lp is not None and self.waits_for in turns:
            self.waits_for = next(self._steps, None)
        self.children = self._solver.children

    def _distrust_lp(self) -> None:
        """An LP that was solved before now looks infeasible, which only rounding can cause."""
        if self._side_lp is not None:
            self._side_lp.fail()
        self.record.tree.root.cuts = ()
        raise StoppedError
