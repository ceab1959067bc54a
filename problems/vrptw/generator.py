"""Random instances, after Solomon's geometry and the fragility thesis' recipes."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.settings import Settings, SettingsBase, choice, number, switch
from colgen.problems.vrptw.instance import MAX_CUSTOMERS, Instance
from colgen.problems.vrptw.reading import read

_SIDE, _SERVICE, _HORIZON = 70, 10, 240
_WINDOW_WIDTHS = {"tight": (10, 30), "wide": (40, 120)}


@attrs.frozen(kw_only=True)
class GeometryOptions(SettingsBase):
    customers: int | None = number(
        None, "How many. Default: 50, or all of the base.", most=MAX_CUSTOMERS, whole=True
    )
    capacity: float | None = number(None, "What a vehicle holds. Default: 100, or the base's.")
    layout: str = choice("random", "Where customers lie, without a base.", ("random", "clustered", "mixed"))


@attrs.frozen(kw_only=True)
class GeneratorOptions(GeometryOptions):
    windows: str = choice("tight", "Time windows, without a base.", ("tight", "wide", "none"))
    base: Path | None = attrs.field(
        default=None, metadata={"help": "Take places, demands and times from this instance file."}
    )
    recipe: str = choice(
        "classic",
        "`reduced` divides the capacity by 5, and makes odd demands 1 and even ones 2.",
        ("classic", "reduced"),
    )
    stack_height: int = number(2, "Items in a stack; 1 means no fragility.", least=1, whole=True)
    light_share: float = number(0.5, "The probability that a customer is light.", most=1)
    delivery: bool = switch(False, "Deliver the items instead of collecting them.")


def generate(seed: int = 0, **options: Any) -> Instance:
    """The options are `customers`, `capacity`, `layout`, `windows`, `base`, `recipe`, `stack_height`,
    `light_share` and `delivery`. The same seed and options give the same instance."""
    chosen = GeneratorOptions.from_mapping(options)
    rng = np.random.default_rng(Settings(seed=seed).seed)
    if chosen.base is None:
        base = _geometry(chosen, rng)
    else:
        base = read(chosen.base, customers=chosen.customers, capacity=chosen.capacity, stack_height=1)
    demands, capacity = base.demands, base.capacity
    if chosen.recipe == "reduced":
        if capacity % (5 * chosen.stack_height) or (demands % 1).any():
            raise InputError(
                "the reduced recipe needs whole demands, and a capacity that is a multiple of "
                f"5 stacks ({5 * chosen.stack_height}); it is {capacity:g}"
            )
        demands, capacity = np.where(demands > 0, 2 - demands % 2, 0), capacity / 5
    return attrs.evolve(
        base,
        name=f"{base.name}-{base.num_customers}-{chosen.recipe}-{seed}",
        demands=demands,
        capacity=capacity,
        stack_height=chosen.stack_height,
        light=(rng.random(len(demands)) < chosen.light_share) & (chosen.stack_height > 1),
        delivery=chosen.delivery,
    )


def _geometry(options: GeneratorOptions, rng: np.random.Generator) -> Instance:
    """Every customer can be served by a vehicle of its own."""
    count = 50 if options.customers is None else options.customers
    capacity = 100 if options.capacity is None else options.capacity
    points = rng.uniform(0, _SIDE, (count, 2))
    clustered = {"random": 0, "mixed": count // 2, "clustered": count}[options.layout]
    centres = rng.uniform(0.1 * _SIDE, 0.9 * _SIDE, (1 + clustered // 10, 2))
    points[:clustered] = rng.normal(centres[rng.integers(len(centres), size=clustered)], 0.05 * _SIDE)
    points = np.vstack([[_SIDE / 2] * 2, points.clip(0, _SIDE)]).round()
    demands = np.minimum(np.ceil(rng.gamma(2.5, 6, count)), min(40, capacity // 1))
    times: dict[str, Any] = {}
    if options.windows != "none":
        away = np.ceil(np.hypot(*(points[1:] - points[0]).T))
        last = _HORIZON - _SERVICE - away
        middle, width = rng.uniform(away, last), rng.uniform(*_WINDOW_WIDTHS[options.windows], count)
        times["ready"] = [0, *np.maximum(0, np.floor(middle - width / 2))]
        times["due"] = [_HORIZON, *np.minimum(last, np.ceil(middle + width / 2))]
        times["service_times"] = _SERVICE
    return Instance(
        name=options.layout,
        coordinates=points,
        demands=[0, *demands],
        capacity=capacity,
        rounding="truncate1",
        **times,
    )
