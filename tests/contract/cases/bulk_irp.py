from colgen.problems import bulk_irp
from tests.contract.case import Case

CASE = Case(
    instance=bulk_irp.generate(1, customers=6, days=6),
    options={"moves": 3000, "lookahead": 4},
    proves=False,
    has_columns=False,
)
