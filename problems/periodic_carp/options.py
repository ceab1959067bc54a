"""How a periodic problem is solved."""

import attrs

from colgen.core.settings import Settings, choice
from colgen.problems.carp.interface import MasterOptions, master_ladder

INSERTIONS = ("random-last-insertion", "last-insertion", "best-insertion")
ASSIGNMENTS = ("weak-assignment", "exact-assignment")
METHODS = (
    "auto",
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
    """The method of `solve` and its settings. Each is also a flag of the command line."""

    method: str = choice(
        "auto", "Heuristics and then branch-price-and-cut (auto, exact), or one algorithm alone.", METHODS
    )


LADDER = {"aggregated": (Options(method="aggregated"), Settings()), **master_ladder(Options)}
