"""Random periodic instances, after the thesis' recipe for a week."""

from typing import Any

import attrs
import numpy as np

from colgen.core.settings import Settings, choice, switch
from colgen.problems.carp.interface import TownOptions, read, town
from colgen.problems.periodic_carp.formats.arc_list import weekly
from colgen.problems.periodic_carp.instance import DEMAND_CLASSES, Instance

_CAPACITY_FACTOR = 3


@attrs.frozen(kw_only=True)
class GeneratorOptions(TownOptions):
    demands: str = choice(
        "cyclic", "The same at each visit, or what accumulates between visits.", DEMAND_CLASSES
    )
    scaled_service: bool = switch(False, "Multiply service costs by the days since the last visit.")


def generate(seed: int = 0, **options: Any) -> Instance:
    """Work is on days 1 to 5 of seven, and each frequency is drawn among those that a vehicle can serve.

    A base's capacity is tripled, unless one is given.
    """
    chosen = GeneratorOptions.from_mapping(options)
    rng = np.random.default_rng(Settings(seed=seed).seed)
    if chosen.base is None:
        base = town(chosen, rng, f"weekly-town-{seed}")
    else:
        base = read(chosen.base, capacity=chosen.capacity)
        base = attrs.evolve(
            base, capacity=chosen.capacity or _CAPACITY_FACTOR * base.capacity, name=f"{base.name}-weekly"
        )
    longest_waits = {"constant": (1, 1, 1, 1, 1), "linear": (1, 2, 2, 1, 1), "cyclic": (7, 4, 3, 3, 3)}[
        chosen.demands
    ]
    schedules = {}
    for number, street in enumerate(base.streets, 1):
        fitting = [f for f, wait in enumerate(longest_waits, 1) if wait * street.demand <= base.capacity] or [
            5
        ]
        if street.is_task:
            schedules[number] = weekly(int(rng.choice(fitting)))
    return Instance(base, schedules, demands=chosen.demands, scaled_service=chosen.scaled_service)
