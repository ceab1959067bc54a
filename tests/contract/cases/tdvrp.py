import attrs

from colgen.problems import tdvrp
from tests.contract.case import Case

CASE = Case(
    instance=attrs.evolve(tdvrp.generate(3, customers=6, vehicles=2), vehicles=4),
    options={"grasp_starts": 3, "rounds": 1},
    extend=lambda model: model.add_row(model.subproblems[0].count >= 4),
    obeys=lambda plan: len(plan.routes) >= 4,
)
