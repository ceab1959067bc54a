from colgen.problems import carp, periodic_carp
from tests.contract.case import Case

_STREETS = [carp.Street(1, 2, 4, demand=2), carp.Street(2, 3, 1, demand=1), carp.Street(3, 1, 3, demand=1)]

CASE = Case(
    instance=periodic_carp.Instance(
        carp.Instance(_STREETS, capacity=12, depot=1), {1: periodic_carp.Schedule(2)}, days=2
    ),
    options={"restarts": 0},
    extend=lambda model: model.add_row(model.subproblems[0].count >= 2),
    obeys=lambda plan: len(plan.on(1)) >= 2,
)
