"""The panels of each wall, and the stock that they need."""

import attrs
import numpy as np

from colgen.core.records import as_tuple, rare_field
from colgen.files.values import Id, as_id
from colgen.problems.formwork.instance import Instance


@attrs.frozen
class Cover:
    """The panels of one wall."""

    wall: Id
    panels: dict[Id, int]
    """How many of each type."""


@attrs.frozen
class Plan:
    """The fields after `covers` may be left out."""

    covers: tuple[Cover, ...] = attrs.field(converter=as_tuple)
    stock: dict[Id, int] | None = None
    rent: float | None = None
    idle_cost: float | None = None
    surcharge: float | None = rare_field()
    """What a subclass of the oracle or a change to the master adds to the rent and the idle cost."""


def plan_of(instance: Instance, covers: np.ndarray) -> Plan:
    """From a line of counts for each wall."""

    def by_id(counts: np.ndarray) -> dict[Id, int]:
        return {
            panel.id: count for panel, count in zip(instance.panels, counts.tolist(), strict=True) if count
        }

    covers = np.rint(covers).astype(np.int64)
    stock = instance.usage(covers).max(axis=0)
    rent = float(stock @ instance.rents)
    idle = float(instance.idle_days(covers) @ instance.idle_costs)
    rows = (Cover(wall.id, by_id(counts)) for wall, counts in zip(instance.walls, covers, strict=True))
    return Plan(rows, by_id(stock), rent, idle)


def counts_of(instance: Instance, plan: Plan) -> np.ndarray:
    """A line of counts for each wall, of a plan that the checker can price."""
    given = {as_id(c.wall): {as_id(own): count for own, count in c.panels.items()} for c in plan.covers}
    lines = [
        [given.get(wall.id, {}).get(panel.id, 0) for panel in instance.panels] for wall in instance.walls
    ]
    return np.array(lines, np.int64)
