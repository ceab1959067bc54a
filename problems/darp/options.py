"""How a dial-a-ride problem is solved."""

import attrs

from colgen.core.errors import InputError
from colgen.core.settings import Settings, SettingsBase, choice, number, switch
from colgen.oracles.labelling import LabellingSettings
from colgen.problems.darp.scheduling.routes import KINDS, SCHEDULERS

ROBUST_METHODS = ("robust", "robust-els", "nsga2")


@attrs.frozen(kw_only=True)
class Options(SettingsBase):
    """The method and its parts. Each field is also a flag of the command line."""

    method: str = choice(
        "auto",
        "Branch-price-and-cut with heuristics (auto, exact); a heuristic alone; a cheap plan of a given "
        "robustness; the plan of highest rho; or the front of cost and rho.",
        ("auto", "exact", "construct", "els", "ruin-recreate", *ROBUST_METHODS),
    )
    robustness: float | None = number(
        None,
        "The least probability that no limit is broken. It implies --method robust, whose default is 0.99.",
        most=1,
    )
    schedule: str = choice("compact", "Which timetable a plan gets, if travel times are fixed.", KINDS)
    scheduler: str = choice("firat-woeginger", "What computes that timetable.", SCHEDULERS)
    dominance: str = choice(
        "strong",
        "Labels may have fewer requests on board and run forward, or the same and run from both ends.",
        ("strong", "equal"),
    )
    routes: str = choice("ng", "Which routes pricing allows.", ("ng", "elementary", "relaxed"))
    heuristic_labelling: bool = switch(True, "Label with a looser dominance before labelling exactly.")
    elimination: bool = switch(True, "Drop arcs, and times on arcs, that no better plan can use.")
    enumeration: bool = switch(True, "List all routes that a better plan can use, once they are few.")
    two_path_cuts: bool = switch(True, "Separate 2-path cuts.")
    rank1_cuts: str = choice(
        "all", "Rank-1 cuts: on up to five rows, or on up to three.", ("all", "subset-row", "none")
    )
    els: bool = switch(True, "Run the evolutionary local search during the exact method.")
    ruin_recreate: bool = switch(True, "Improve plans by ruin-and-recreate during the exact method.")
    bound_share: float = number(
        0.25, "Of a time limit, about the most that pricing may take to find a first bound.", most=1
    )

    def __attrs_post_init__(self) -> None:
        if self.robustness is not None and self.method not in ("auto", "exact", "robust"):
            raise InputError(f"a robustness can be asked of the method robust, not of {self.method}")
        if self.scheduler == "cordeau-laporte" and self.schedule != "compact":
            raise InputError(f"cordeau-laporte makes compact schedules only, not the {self.schedule}")

    @property
    def is_robust(self) -> bool:
        """Whether the method plans for random travel times."""
        return self.method in ROBUST_METHODS or self.robustness is not None

    @property
    def seeks_proof(self) -> bool:
        """Whether the method runs branch-price-and-cut."""
        return self.method in ("auto", "exact")

    @property
    def labelling(self) -> LabellingSettings:
        """The settings of the oracle."""
        # Tabu search moves single stops, and a search without pairing bounds nothing.
        return LabellingSettings(
            routes=self.routes,
            heuristic_labelling=self.heuristic_labelling,
            elimination=self.elimination,
            enumeration=self.enumeration,
            tabu_search=False,
            lazy_resources=False,
        )


def _ladder() -> dict[str, tuple[Options, Settings]]:
    # Without tightening, each bound is that of the formulation and owes nothing to an incumbent.
    root = Settings(node_limit=1, tightening=False, early_termination=False)
    plain = Options(two_path_cuts=False, rank1_cuts="none", routes="elementary", bound_share=1)
    return {
        "relaxed routes": (attrs.evolve(plain, routes="relaxed"), root),
        "elementary": (plain, root),
        "+ 2-path": (attrs.evolve(plain, two_path_cuts=True), root),
        "+ subset-row": (attrs.evolve(plain, two_path_cuts=True, rank1_cuts="subset-row"), root),
        "+ rank-1": (attrs.evolve(plain, two_path_cuts=True, rank1_cuts="all"), root),
    }


LADDER = _ladder()
