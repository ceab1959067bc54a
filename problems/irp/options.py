"""How a plan is sought."""

from typing import Any

import attrs

from colgen.core.settings import SettingsBase, choice, number, switch
from colgen.problems.irp.instance import as_periods


@attrs.frozen(kw_only=True)
class Options(SettingsBase):
    """The method, and the choices of its pricing, cuts and heuristics."""

    method: str = choice(
        "auto",
        "The first three give plans and bounds; the others are heuristics.",
        ("auto", "aggregate", "dated", "search", "greedy", "restricted-master", "dive", "remove-rebuild"),
    )
    pricing: str = choice(
        "partial",
        "Where a scan of stars ends: at enough columns, at the first, after its period, or never.",
        ("partial", "first", "period", "best"),
    )
    rounding_cuts: bool = switch(True, "Separate rounding cuts on the cover rows.")
    volume_bound: bool = switch(True, "Start with as many whole trucks as the volume needs.")
    fleet_branching: bool = switch(True, "In the aggregate master, branch on the fleet.")
    period_classes: bool = switch(False, "Also branch on the trucks of periods that are powers of one prime.")
    starting_duals: bool = switch(True, "Steady the first rounds of pricing by estimated duals.")
    search: bool = switch(True, "Run the search on single bins beside a master.")
    greedy_duals: str = choice("lp", "The duals that order the bins in the greedy.", ("lp", "estimate"))
    criterion: str = choice(
        "C1", "How a dive chooses a column.", ("C0", "C1", "C2", "C3", "C1L", "C2L", "C3L")
    )
    date_rule: str = choice(
        "S1", "How a dive dates a column: at random, or where most is spare.", ("S0", "S1")
    )
    passes: int = number(3, "Dives from each LP.", least=1, whole=True)
    dive_periods: Any = attrs.field(
        default=None,
        converter=attrs.converters.optional(as_periods),
        metadata={"help": "Keep dives to these periods, as in 1,2,3. The bound still holds for all."},
    )
