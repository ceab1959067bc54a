"""How a plan is sought."""

import attrs

from colgen.core.settings import Settings, SettingsBase, choice, switch


@attrs.frozen(kw_only=True)
class Options(SettingsBase):
    """The method of `solve` and its settings. Each is also a flag of the command line."""

    method: str = choice(
        "auto",
        "The first four are exact, the next two are heuristics, and the last two give a bound alone.",
        (
            "auto",
            "branch-and-price",
            "cover-mip",
            "compact-mip",
            "greedy",
            "descent",
            "cover-lp",
            "compact-lp",
        ),
    )
    pricing: str = choice(
        "list",
        "Scan a wall's covers unless they are too many, or always solve its knapsack.",
        ("list", "knapsack"),
    )
    debug: bool = switch(False, "Recompute everything after each move of the descent.")


_ROOT = Settings(heuristics=False, node_limit=1, early_termination=False)
LADDER = {
    "compact LP": (Options(method="compact-lp"), _ROOT),
    "decomposed LP": (Options(method="branch-and-price"), _ROOT),
}
