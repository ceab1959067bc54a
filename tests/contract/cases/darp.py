from colgen.problems import darp
from tests.contract.case import Case

CASE = Case(
    instance=darp.generate(1, requests=6, vehicles=5),
    extend=lambda model: model.add_row(model.subproblems[0].count >= 4),
    obeys=lambda plan: len(plan.routes) >= 4,
)
