"""Random instances, shaped after those of Michel's thesis. Lengths are minutes, and volumes litres."""

from typing import Any

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.settings import Settings, SettingsBase, choice, number
from colgen.problems.irp.instance import MAX_BINS, Instance

_MINUTES_FOR_A_KILOMETRE = 2
_SERVICE, _ALPHA = 5, 5 / 1440
_BINS_BY_GAP = {
    "random": {1: 1, 2: 1, 3: 2, 4: 2, 5: 2, 6: 2},
    "industrial": {1: 25, 2: 19, 3: 44, 4: 36, 5: 15, 6: 30, 12: 88, 14: 3},
}


@attrs.frozen(kw_only=True)
class GeneratorOptions(SettingsBase):
    bins: int | None = number(None, "How many. Default: 100, or 260 if industrial.", 1, MAX_BINS, whole=True)
    recipe: str = choice(
        "random",
        "Bins of 3,000 litres that fill in 1 to 6 periods, or of 3,500 in 1 to 14.",
        tuple(_BINS_BY_GAP),
    )
    layout: str = choice(
        "mixed", "One town, many villages, or towns in the country.", ("urban", "rural", "mixed")
    )
    side: float = number(30.0, "Of the square, in kilometres.", 0.1, 1e6)
    capacity: float = number(30_000.0, "What a truck holds.")


def generate(seed: int = 0, **options: Any) -> Instance:
    """The options are `bins`, `recipe`, `layout`, `side` and `capacity`. A seed always gives the same."""
    chosen, rng = GeneratorOptions.from_mapping(options), np.random.default_rng(Settings(seed=seed).seed)
    gaps, weights = np.array(list(_BINS_BY_GAP[chosen.recipe].items())).T
    if chosen.recipe == "industrial":
        count, size, typical = chosen.bins or int(weights.sum()), 3500, np.repeat(gaps, weights)
        gaps = rng.permutation(typical[(np.arange(count) * 2 + 1) * len(typical) // (2 * count)])
    else:
        count, size = chosen.bins or 100, 3000
        gaps = rng.choice(gaps, count, p=weights / weights.sum())
    if chosen.capacity < size:
        raise InputError(f"the capacity must hold a full bin of {size}, unlike {chosen.capacity:g}")
    points = np.vstack((_outskirts(rng), _outskirts(rng), _bins(chosen.layout, count, rng).clip(0, 1)))
    return Instance(
        name=f"{chosen.recipe}-{chosen.layout}{count}-{seed}",
        ids=[f"b{number}" for number in range(1, count + 1)],
        coordinates=(points * chosen.side * _MINUTES_FOR_A_KILOMETRE).round(1),
        fill_rates=(size / gaps).round(),
        max_gaps=gaps,
        service_times=_SERVICE,
        capacity=chosen.capacity,
        alpha=_ALPHA,
    )


def _outskirts(rng: np.random.Generator) -> np.ndarray:
    while True:
        point = rng.random(2)
        if np.abs(point - 0.5).max() >= 0.3:
            return point


def _bins(layout: str, count: int, rng: np.random.Generator) -> np.ndarray:
    """In the unit square: some around towns, and the others anywhere."""
    num_towns, share, spread = {
        "urban": (1, 0.8, 1 / 10),
        "rural": (max(1, count // 5), 1.0, 1 / 50),
        "mixed": (max(2, count // 30), 0.5, 1 / 20),
    }[layout]
    towns = np.full((1, 2), 0.5) if layout == "urban" else rng.random((num_towns, 2))
    near = rng.normal(towns[rng.integers(num_towns, size=round(share * count))], spread)
    return rng.permutation(np.vstack((near, rng.random((count - len(near), 2)))))
