from colgen.problems.formwork import Instance, Panel, Wall
from tests.contract.case import Case

CASE = Case(
    instance=Instance(
        [
            Panel("long", 240, rent=340),
            Panel("short", 120, rent=220),
            Panel("filler", 30, 160, max_length=60),
        ],
        [Wall("north", 1, 480), Wall("south", 2, 280, max_length=300, max_small=1)],
    ),
    extend=lambda model: model.add_row(model.subproblems[0].features[1] >= 2),
    obeys=lambda plan: plan.covers[0].panels.get("short", 0) >= 2,
)
