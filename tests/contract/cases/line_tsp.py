from colgen.problems import line_tsp
from tests.contract.case import Case

CASE = Case(instance=line_tsp.generate(1, points=40), has_columns=False)
