"""Which of its machinery a path model may use."""

import attrs

from colgen.core.settings import choice, switch
from colgen.oracles.labelling import LabellingSettings


@attrs.frozen(kw_only=True)
class PathOptions(LabellingSettings):
    """Switches for the parts of a `PathModel`. A part is used only where the rows make it valid."""

    capacity_cuts: bool = switch(True, "Separate rounded capacity cuts.")
    rank1_cuts: str = choice(
        "all", "Rank-1 cuts: on up to five rows, or on up to three.", ("all", "subset-row", "none")
    )
    cut_memory: str = choice("auto", "What rank-1 cuts remember.", ("auto", "elements", "steps", "full"))
    visit_branching: bool = switch(True, "Branch on whether an element is visited, and by which type.")
    arrival_branching: bool = switch(True, "Branch on the time of a visit, where that decides its cost.")
    arc_branching: bool = switch(True, "Branch on arcs, summed over the types and for each one.")
    set_branching: bool = switch(True, "Branch on the flow out of sets of elements.")
    pair_branching: bool = switch(True, "Branch on whether two elements share a path, once arcs are whole.")
    search: bool = switch(True, "Look for solutions by ruin-and-recreate and local search.")
    dive: bool = switch(True, "Dive with pricing.")
    derived_step: bool = switch(True, "Round bounds to the step that the costs imply.")
    derived_limits: bool = switch(True, "Limit the number of paths as the rows imply.")
    merging: bool = switch(True, "Price identical subproblems as one.")


def ladder_of(options: PathOptions) -> dict[str, PathOptions]:
    """From the weakest bound at the root to the strongest, one change at a time."""
    options = attrs.evolve(options, capacity_cuts=False, rank1_cuts="none")
    steps: dict[str, dict] = {
        "relaxed paths": {"routes": "relaxed"},
        "ng-paths": {"routes": "ng"},
        "+ capacity": {"capacity_cuts": True},
        "+ subset-row": {"rank1_cuts": "subset-row"},
        "+ rank-1": {"rank1_cuts": "all"},
    }
    ladder = {}
    for name, changes in steps.items():
        options = ladder[name] = attrs.evolve(options, **changes)
    return ladder
