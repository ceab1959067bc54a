"""Runs a search to its end, through as many SCIP models as it takes."""

from colgen.engine.scip.driver import Driver
from colgen.engine.search import Search
from colgen.engine.tree import Node


def run(search: Search) -> None:
    record, tree = search.record, search.record.tree
    search.start()
    failed: Node | None = None
    while tree.open and tree.open_bound <= record.incumbent.limit and not record.budget.expired:
        Driver(search).run()
        if search.wants_rebuild or record.budget.expired or tree.open_bound > record.incumbent.limit:
            continue
        # SCIP has dropped a node or could not solve its LP. A fresh LP often can; the second time, give up.
        node = search.unfinished or next(iter(tree.open), None)
        if node is not None and node is failed:
            tree.abandon(node)
            record.count("unresolved: the LP solver fails")
        elif node is not None:
            record.count("fresh starts")
        failed = node
