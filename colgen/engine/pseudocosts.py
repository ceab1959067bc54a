"""What branching on a candidate has gained before."""

from collections.abc import Hashable

from colgen.core.branching import Candidate


def distance_of(candidate: Candidate, child: int) -> float:
    return max(candidate.distances[child], 1e-6) if candidate.distances else 1.0


class PseudoCosts:
    def __init__(self) -> None:
        self._gains: dict[
            tuple[Hashable, int], tuple[float, int]
        ] = {}  # the mean for each unit, and its weight

    def observe(self, key: Hashable, child: int, distance: float, gain: float) -> None:
        if key is not None:
            mean, count = self._gains.get((key, child), (0.0, 0))
            self._gains[key, child] = (mean + (gain / distance - mean) / (count + 1), count + 1)

    def gains(self, candidate: Candidate) -> list[float] | None:
        """The expected rise of the LP in each child; None unless all have been seen."""
        known = [self._gains.get((candidate.key, child)) for child in range(len(candidate.children))]
        gains = [seen[0] * distance_of(candidate, child) for child, seen in enumerate(known) if seen]
        return gains if len(gains) == len(known) else None
