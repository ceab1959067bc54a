from tests.contract.case import Case
from tests.problems.carp.networks import random_network

CASE = Case(
    instance=random_network(1, 6),
    options={"restarts": 0, "scans": 20},
    extend=lambda model: model.add_row(model.subproblems[0].count >= 5),
    obeys=lambda plan: len(plan.routes) >= 5,
)
