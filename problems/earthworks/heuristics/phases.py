"""The local search: first assign all volume, then lower the cost."""

import numpy as np

from colgen.heuristics.move_search import MoveSearch, Phase
from colgen.problems.earthworks.heuristics.audit import first_fault
from colgen.problems.earthworks.heuristics.moves import LOOP, MOVES
from colgen.problems.earthworks.heuristics.state import State, best_lines
from colgen.problems.earthworks.instance import Instance

# Exchanges between crews stay out of the first phase, where they would shred hauls into crumbs.
ASSIGNING = Phase(
    "assigning",
    dict.fromkeys(MOVES, 1)
    | {"insert": 4, "push-insert": 6, "eject": 3, "shift": 5, "merge": 3, "push across": 3}
    | {"exchange": 0, "empty crew": 0, "shed": 0},
    share=1.0,
    strict=1,
    until_zero=1,
    heat=(100.0, 100.0),
)
_IMPROVING = {
    **{"swap": 2, "mirror": 2, "rotate": 3, "sweep": 3, "shift": 50, "merge": 5, "merge part": 5},
    **{"retime": 6, "retime part": 1, "push": 7, "push part": 1, "eject": 1, "delete": 2},
    **{"transfer": 8, "transfer part": 3, "push across": 14, "push part across": 4},
    **{"exchange": 4, "shed": 2, "empty crew": 1},
}
_ALONE = {
    "sweep": 8,
    "rotate": 2,
    "mirror": 1,
    "swap": 1,
    "shift": 2,
    "merge": 1,
    "push": 1,
    "retime": 1,
    "retime part": 1,
}
_TASK_CHARGE = 2.0  # times the temperature


def improving(instance: Instance, cost: float, anneals: bool) -> Phase:
    """The second phase, for a schedule of about that cost. Without annealing it keeps what is no worse."""
    is_alone = len(instance.crews) == 1
    pool = _ALONE if is_alone else _IMPROVING
    if not anneals:
        return Phase("improving", pool, 1.0, strict=2)
    travel = instance.distance_cost * float(np.ptp([0, *instance.sources]))
    is_steady = is_alone and len(instance.working_times[0]) == 1 and not instance.periods
    first = 0.03 * travel if is_steady else 0.15 * cost / len(instance.hauls)
    return Phase("improving", pool, 1.0, strict=1, heat=(max(first, 1e-6), max(first, 1e-6) / 300))


class LocalSearch(MoveSearch):
    moves = MOVES
    haste = 1.0
    """How much the first phase prefers hauls that end early."""

    def __init__(
        self, instance: Instance, state: State, rng: np.random.Generator, debug: bool = False
    ) -> None:
        self._instance = instance
        super().__init__(LOOP, state, state.totals[0, :2], rng, debug)

    @property
    def unassigned(self) -> float:
        """In the best plan."""
        return float(self.walk.best[0])

    @property
    def cost(self) -> float:
        return float(self.walk.best[1])

    @property
    def lines(self) -> np.ndarray:
        return best_lines(self.state)

    def adapt(self, phase: Phase, progress: float) -> None:
        """Splitting has many more ways than merging, so a task is charged for as long as it is warm."""
        first, last = phase.heat or (0.0, 0.0)
        self.state.prices.leanings[:] = self.haste, _TASK_CHARGE * first ** (1 - progress) * last**progress

    def audit(self) -> str | None:
        return first_fault(self._instance, self.state, self.walk.current)
