"""How a plan is sought."""

import attrs

from colgen.core.settings import SettingsBase, choice, number, switch


@attrs.frozen(kw_only=True)
class Options(SettingsBase):
    """The method, its effort, and the precision of the trip bound."""

    method: str = choice(
        "auto",
        "auto anneals, recombines, polishes and bounds. local-search is the thesis' descent in three phases.",
        ("auto", "annealing", "local-search", "greedy", "shift-pool", "trip-bound", "rolling"),
    )
    moves: int | None = number(
        None, "Moves to attempt; when rolling, each day. Default: by the time limit, or by size.", whole=True
    )
    surrogate: bool = switch(False, "Minimise the cost of a kilogram in excess of its least possible cost.")
    polish: bool = switch(True, "End with the exact LP for volumes. Not for greedy and local-search.")
    lookahead: int = number(15, "The days that each plan of a rolling horizon covers.", 1, 1000, whole=True)
    parts: int = number(40, "The parts of a trailer in the trip bound.", 1, 1000, whole=True)
    memory: int = number(4, "The neighbours that a trip of the bound remembers.", 0, 7, whole=True)
    debug: bool = switch(False, "Recompute everything after each move, and stop at a difference. Very slow.")
