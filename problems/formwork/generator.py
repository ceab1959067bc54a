"""Random sites, of the sizes of those in the thesis. Lengths are centimetres."""

from typing import Any

import attrs
import numpy as np

from colgen.core.settings import Settings, SettingsBase, choice, number
from colgen.files.entries import EntryError
from colgen.problems.formwork.instance import MAX_WALLS, Instance, Panel, Wall

_COSTS = {"rent": (100, 1000), "mixed": (50, 500), "idle": (20, 10)}  # a fixed rent, and a divisor
_TYPES = (
    *((length, length, "stable", False) for length in (480, 360, 240, 120)),
    (180, 180, "unstable", False),
    *((length, length, "unstable", True) for length in (150, 90)),
    *((*lengths, "neutral", False) for lengths in ((60, 60), (60, 90), (90, 120))),
)
_SPECIAL_LENGTH, _HEAVY = 150, (480, 360)


@attrs.frozen(kw_only=True)
class GeneratorOptions(SettingsBase):
    walls: int = number(60, "How many.", 1, MAX_WALLS, whole=True)
    days: int | None = number(
        None, "Over which walls are spread. Default: 6 to 14.", 1, MAX_WALLS, whole=True
    )
    costs: str = choice(
        "rent",
        "Rent is the length plus 100, 50 or 20; an idle day costs the length over 1000, 500 or 10.",
        tuple(_COSTS),
    )


def generate(seed: int = 0, **options: Any) -> Instance:
    """The options are `walls`, `days` and `costs`. The walls of a seed do not depend on the costs."""
    chosen = GeneratorOptions.from_mapping(options)
    rng = np.random.default_rng([Settings(seed=seed).seed, chosen.walls])
    fixed, divisor = _COSTS[chosen.costs]
    panels = [
        Panel(
            f"{shortest}-{longest}" if longest > shortest else longest,
            shortest,
            rent=longest + fixed,
            idle_cost=longest / divisor,
            max_length=longest if longest > shortest else None,
            stability=stability,
            special=special,
            small=stability == "neutral" or None,
        )
        for shortest, longest, stability, special in _TYPES
    ]
    drawn = int(rng.integers(6, 15))
    days = min(chosen.days or drawn, chosen.walls)
    walls = [_wall(f"W{own + 1}", 1 + own * days // chosen.walls, panels, rng) for own in range(chosen.walls)]
    return Instance(panels, walls, _SPECIAL_LENGTH, name=f"site{chosen.walls}-{chosen.costs}-{seed}")


def _wall(name: str, day: int, panels: list[Panel], rng: np.random.Generator) -> Wall:
    while True:
        length = 10 * round(float(np.clip(rng.lognormal(np.log(400), 0.5), 120, 1200)) / 10)
        is_wedged, slack = rng.random() < 0.3, 10 * int(rng.integers(2, 9))
        banned = _HEAVY if rng.random() < 0.2 else ()
        wall = Wall(name, day, length, None if is_wedged else length + slack, 2 if is_wedged else 1, banned)
        try:
            Instance(panels, [wall], _SPECIAL_LENGTH)
        except EntryError:  # it has no cover
            continue
        return wall
