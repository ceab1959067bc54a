"""The settings of a labelling oracle."""

import attrs

from colgen.core.settings import SettingsBase, choice, number, switch


@attrs.frozen(kw_only=True)
class LabellingSettings(SettingsBase):
    """Which paths a `LabellingOracle` prices, and with which techniques."""

    routes: str = choice(
        "ng", "Which paths pricing allows: a weaker relaxation is faster.", ("ng", "elementary", "relaxed")
    )
    direction: str = choice(
        "bidirectional", "Label from both ends, or from the start alone.", ("bidirectional", "forward")
    )
    ng_size: int = number(12, "Elements in each ng-neighbourhood at first.", least=1, whole=True)
    ng_max_size: int = number(
        24, "The size to which neighbourhoods may grow where cycles appear.", whole=True
    )
    buckets: bool = switch(True, "Cut the main resource into many slices, rather than two.")
    moving_midpoint: bool = switch(True, "Let the directions meet where their work is equal, not half way.")
    completion_bounds: bool = switch(True, "Skip joins by the least cost at each vertex and slice.")
    vectorised: bool = switch(True, "Compare 32 labels at a time, with vector instructions.")
    symmetry: bool = switch(True, "In a mirrored graph, let forward labels serve as backward ones.")
    tabu_search: bool = switch(True, "Price by tabu search before any labelling.")
    heuristic_labelling: bool = switch(True, "Label on a thinned graph before labelling exactly.")
    lazy_resources: bool = switch(True, "Leave resources out of exact pricing while they do not bind.")
    elimination: bool = switch(True, "Drop arcs, and times on arcs, that no better solution can use.")
    enumeration: bool = switch(True, "List all paths that a better solution can use, once they are few.")
    enumeration_labels: int = number(
        3_000_000, "Most labels that listing may take.", least=16, most=2**30, whole=True
    )
