"""Runs a search to its end, through as many LP models as it takes."""

from colgen.engine.dense_nodes import run_dense
from colgen.engine.scip.driver import Driver
from colgen.engine.search import Search
from colgen.engine.side_lp import is_dense
from colgen.engine.tree import Node


def run(search: Search) -> None:
    record, tree = search.record, search.record.tree

    def is_over() -> bool:
        return not tree.open or tree.open_bound > record.incumbent.limit or record.budget.expired

    search.start()
    failed: Node | None = None
    while not is_over():
        if is_dense(record, search.next_rows):
            run_dense(search)
            if not search.wants_rebuild and not is_over():
                record.dense_simplex = False
                record.count("failures of the dense simplex")
            continue
        Driver(search).run()
        if search.wants_rebuild or is_over():
            continue
        # SCIP has dropped a node or could not solve its LP. A fresh LP often can; the second time, give up.
        node = search.unfinished or next(iter(tree.open))
        if node is failed:
            tree.abandon(node)
            record.count("unresolved: the LP solver fails")
        else:
            record.count("fresh starts")
        failed = node
