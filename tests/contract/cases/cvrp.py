from colgen.problems import cvrp
from tests.contract.case import Case

CASE = Case(
    instance=cvrp.generate(1, customers=10),
    extend=lambda model: model.add_row(model.subproblems[0].count >= 6),
    obeys=lambda plan: len(plan.routes) >= 6,
)
