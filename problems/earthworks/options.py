"""How a schedule is sought."""

import attrs

from colgen.core.settings import SettingsBase, choice, number, switch
from colgen.problems.earthworks.heuristics.greedy import ORDERS


@attrs.frozen(kw_only=True)
class Options(SettingsBase):
    """The method, and the effort of its search."""

    method: str = choice(
        "auto",
        "Annealing with the relaxation's bound, either search alone, the greedy, or the relaxation.",
        ("auto", "annealing", "local-search", "greedy", "relaxation"),
    )
    order: str = choice("layers", "Of the hauls in the method greedy. The searches try both.", ORDERS)
    moves: int | None = number(
        None, "To try. Default: until the time limit, or else 20,000 for each haul.", 1, whole=True
    )
    shortest_task: float = number(60.0, "Working minutes of a task that does not finish its haul.", 0.001)
    debug: bool = switch(False, "Recompute everything after each move.")
