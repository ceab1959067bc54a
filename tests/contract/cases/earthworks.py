from colgen.problems import earthworks
from tests.contract.case import Case

CASE = Case(
    instance=earthworks.generate(1, hauls=10, crews=3),
    options={"moves": 20_000},
    proves=False,
    has_columns=False,
)
