"""How a route is sought."""

import attrs

from colgen.core.settings import SettingsBase, choice


@attrs.frozen(kw_only=True)
class Options(SettingsBase):
    """The method, and the bound that prunes its search."""

    method: str = choice(
        "auto",
        "The search with a memory of states (auto, dp) or without one, its first route, or the bound alone.",
        ("auto", "dp", "tree", "closure", "segment-bound"),
    )
    pruning: str = choice("segment", "The bound at each node of the search.", ("segment", "span"))
