"""How a route is sought."""

import attrs

from colgen.core.settings import SettingsBase, choice


@attrs.frozen(kw_only=True)
class Options(SettingsBase):
    method: str = choice(
        "dp",
        "The search with or without a memory of states, its first route, or the bound alone.",
        ("dp", "tree", "closure", "segment-bound"),
    )
    pruning: str = choice("segment", "The bound at each node of the search.", ("segment", "span"))
