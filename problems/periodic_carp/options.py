"""How a periodic problem is solved."""

import attrs

from colgen.core.settings import Settings, choice
from colgen.problems.carp.options import MasterOptions, master_ladder

INSERTIONS = ("random-last-insertion", "last-insertion", "best-insertion")
ASSIGNMENTS = ("weak-assignment", "exact-assignment")
METHODS = (
    "exact",
    *INSERTIONS,
    "genetic",
    "insertion-memetic",
    "genetic-memetic",
    *ASSIGNMENTS,
    "aggregated",
)


@attrs.frozen(kw_only=True)
class Options(MasterOptions):
    method: str = choice(
        "exact", "Heuristics and then branch-price-and-cut, or one algorithm alone.", METHODS
    )


LADDER = {"aggregated": (Options(method="aggregated"), Settings()), **master_ladder(Options)}
