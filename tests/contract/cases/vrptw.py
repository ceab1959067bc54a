from colgen.problems import vrptw
from tests.contract.case import Case

CASE = Case(
    instance=vrptw.generate(1, customers=12),
    extend=lambda model: model.add_row(model.subproblems[0].count >= 6),
    obeys=lambda plan: len(plan.routes) >= 6,
)
