"""How a model is solved."""

import attrs

from colgen.core.settings import SettingsBase, choice, number, switch


@attrs.frozen(kw_only=True)
class Options(SettingsBase):
    """The method, and the decomposition that it takes."""

    method: str = choice(
        "auto",
        "Branch-and-price (decompose), SCIP on the compact model, or its LP. auto decomposes if it can.",
        ("auto", "decompose", "compact", "lp"),
    )
    candidate: int = number(
        1, "Which decomposition, by falling score. A given one is the first.", 1, whole=True
    )
    compact_search: bool = switch(True, "Let SCIP's heuristics on the compact model offer plans.")
