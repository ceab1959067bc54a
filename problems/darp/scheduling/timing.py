"""The time constraints of one route, as all schedulers read them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colgen.core.precision import slack

# One record for each position, both depots included. The start and the end are partners, as are the two
# stops of a request, and `limit` is the most time between their service starts.
STOP = np.dtype(
    [
        *((name, "i4") for name in ("node", "partner", "block", "below")),
        *((name, "f8") for name in ("opens", "closes", "limit")),
        ("reach", "f8"),  # travel and service since the start
        ("deviation", "f8"),  # of `reach`, under random travel times
        ("ride_deviation", "f8"),
        *((name, "f8") for name in ("wait", "earliest", "latest")),
        ("load", "f8"),  # on leaving
        ("spare", "f8"),  # the delay that all rides across the next leg can bear
    ],
    align=True,
)


def widened(limits: ArrayLike) -> Any:
    """Upper limits with room for rounding, each by its own size. They are then compared exactly."""
    return limits + slack(limits)


def lenience(sizes: ArrayLike) -> Any:
    """What a stated figure may be off by. It is more than the solver's slack, and never a whole unit."""
    return 2 * slack(sizes, 1e-9)


def timing(
    opens: Sequence[float] | np.ndarray,
    closes: Sequence[float] | np.ndarray,
    gaps: Sequence[float] | np.ndarray,
    limits: Sequence[tuple[int, int, float]],
) -> np.ndarray:
    """`gaps` are the least times between consecutive starts, and `limits` are (from, to, most time)."""
    stops = np.zeros(len(opens), STOP)
    stops["opens"], stops["closes"], stops["reach"][1:] = opens, closes, np.cumsum(gaps)
    stops["partner"] = np.arange(len(stops))
    for first, second, limit in limits:
        stops["partner"][[first, second]], stops["limit"][[first, second]] = (second, first), limit
    return stops


def limits_of(stops: np.ndarray) -> list[tuple[int, int, float]]:
    """In the order of their first positions."""
    pairs = enumerate(zip(stops["partner"].tolist(), stops["limit"].tolist(), strict=True))
    return [(first, second, limit) for first, (second, limit) in pairs if first < second]


def loosened(stops: np.ndarray) -> np.ndarray:
    """A copy whose limits are `widened`."""
    result = stops.copy()
    result["closes"] = widened(stops["closes"])
    result["limit"] = widened(stops["limit"])
    return result


def mirrored(stops: np.ndarray) -> np.ndarray:
    """The route in reverse, on a clock that runs backward: its earliest schedule is the route's latest."""
    result = stops[::-1].copy()
    result["opens"], result["closes"] = -stops["closes"][::-1], -stops["opens"][::-1]
    result["reach"] = stops["reach"][-1] - stops["reach"][::-1]
    result["partner"] = len(stops) - 1 - stops["partner"][::-1]
    return result
