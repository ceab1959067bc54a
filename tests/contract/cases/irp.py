from tests.contract.case import Case
from tests.problems.irp.exhaustive import toy

CASE = Case(
    instance=toy(periods=(1, 2)),
    extend=lambda model: model.add_row(model.subproblems[0].count >= 4),
    obeys=lambda plan: len(plan.routes) >= 4,
)
