"""Random instances, after the recipe of Cordeau (2006)."""

import math
from typing import Any

import attrs
import numpy as np

from colgen.core.settings import Settings, SettingsBase, number
from colgen.problems.darp.instance import MAX_REQUESTS, Instance

_HALF_SIDE, _SERVICE = 10, 3
_DIAGONAL = 2 * _HALF_SIDE * math.sqrt(2)
_DAY = 1440


@attrs.frozen(kw_only=True)
class GeneratorOptions(SettingsBase):
    requests: int = number(24, "How many.", most=MAX_REQUESTS, whole=True)
    vehicles: int | None = number(
        None, "Default: two, and one more for every six requests.", least=1, whole=True
    )
    capacity: int = number(3, "The places in a vehicle.", least=1, most=1000, whole=True)
    max_load: int = number(
        1, "The most places that a request takes, up to the capacity.", least=1, whole=True
    )
    max_ride: float = number(30, "The longest ride. No trip takes longer than this.", least=1, most=_DAY)
    window: float = number(15, "The width of a window.", most=_DAY)
    horizon: float = number(480, "The depot's closing time, and the longest route.", least=150, most=_DAY)


def generate(seed: int = 0, **options: Any) -> Instance:
    """Half of the requests have a window at the delivery, and the others at the pickup."""
    chosen, rng = GeneratorOptions.from_mapping(options), np.random.default_rng(Settings(seed=seed).seed)
    count, horizon = chosen.requests, chosen.horizon
    origins, destinations = rng.uniform(-_HALF_SIDE, _HALF_SIDE, (2, count, 2))
    trips = destinations - origins
    trips *= np.minimum(1, 0.95 * chosen.max_ride / np.hypot(*trips.T))[:, None]
    ready, due = np.zeros(2 * count + 1), np.full(2 * count + 1, float(horizon))
    timed = np.arange(1, count + 1) + count * (np.arange(count) < count // 2)
    lead = math.ceil(1.5 * _DIAGONAL) + 2 * _SERVICE  # enough to come from the depot, or to get back
    ready[timed] = rng.integers(lead, int(horizon) - lead, count)
    due[timed] = np.minimum(ready[timed] + chosen.window, horizon)
    return Instance(
        name=f"darp-{count}-{seed}",
        coordinates=np.vstack(([0, 0], origins, origins + trips)).round(3),
        loads=rng.integers(1, min(chosen.max_load, chosen.capacity) + 1, count),
        capacity=chosen.capacity,
        vehicles=chosen.vehicles or 2 + count // 6,
        ready=ready,
        due=due,
        service_times=_SERVICE,
        max_ride=chosen.max_ride,
        max_duration=horizon,
    )
