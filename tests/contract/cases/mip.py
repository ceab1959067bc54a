from colgen.problems import mip
from tests.contract.case import Case

SETUPS = [f"setup_1_{period}" for period in range(1, 5)]

CASE = Case(
    instance=mip.generate(1, products=3, periods=4),
    extend=lambda model: model.add_row(sum(map(model.value, SETUPS)) >= 4),
    obeys=lambda plan: all(plan.values[name] for name in SETUPS),
)
