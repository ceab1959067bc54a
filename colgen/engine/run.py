"""Runs a search to its end, through as many SCIP models as it takes."""

from colgen.engine.scip.driver import Driver
from colgen.engine.search import Search
from colgen.engine.tree import Node


def run(search: Search) -> None:
    with search.record.oracles.threads(search.record.settings.threads):
        _run(search)


def _run(search: Search) -> None:
    record, tree = search.record, search.record.tree

    def is_over() -> bool:
        return not tree.open or tree.open_bound > record.ledger.limit or record.budget.expired

    search.start()
    failed: Node | None = None
    while not is_over():
        driver = Driver(search)
        driver.run()
        if is_over():
            return
        if driver.wants_rebuild:
            record.count("rebuilds")
            continue
        # SCIP has dropped a node or could not solve its LP. A fresh LP often can; the second time, give up.
        node = search.unfinished or next(iter(tree.open))
        if node is failed:
            tree.abandon(node)
            record.count("unresolved: the LP solver fails")
        else:
            record.count("fresh starts")
        failed = node
