"""What both formats of an instance call things."""

import math
from typing import Any

import attrs

from colgen.files.values import shortened
from colgen.problems.irp.instance import FIRST_BIN, Instance

BIN_FIELDS = {
    "fill_rate": ("fill_rates", None),
    "max_gap": ("max_gaps", None),
    "service": ("service_times", 0.0),
    "initial_stock": ("initial_stocks", 0.0),
    "ready": ("ready", 0.0),
    "due": ("due", math.inf),
}
"""For each, the instance's array and the default."""
SETTINGS = (
    "capacity",
    "alpha",
    "periods",
    "fixed_partition",
    "scenario",
    "horizon",
    "route_cost",
    "max_duration",
)


def gap_of(size: float, fill_rate: float) -> float:
    """The whole periods that a bin takes to fill."""
    ratio = size / fill_rate * (1 + 1e-12) if fill_rate > 0 else 1.0
    return float(math.floor(ratio)) if math.isfinite(ratio) else ratio


def settings_of(instance: Instance) -> dict[str, Any]:
    """The first three, and the others where they differ from their defaults."""
    fields = attrs.fields_dict(Instance)
    values = {name: getattr(instance, name) for name in SETTINGS}
    return {
        name: value for name, value in values.items() if name in SETTINGS[:3] or value != fields[name].default
    }


def place_of(instance: Instance, place: int) -> dict[str, float]:
    points = instance.coordinates
    return {} if points is None else {"x": shortened(points[place, 0]), "y": shortened(points[place, 1])}


def bins_of(instance: Instance) -> list[dict[str, Any]]:
    """Without the values that are defaults."""
    bins = []
    for index, own in enumerate(instance.ids):
        values = {key: shortened(getattr(instance, name)[index]) for key, (name, _) in BIN_FIELDS.items()}
        values = {key: value for key, value in values.items() if value != BIN_FIELDS[key][1]}
        bins.append({"id": own, **place_of(instance, index + FIRST_BIN), **values})
    return bins
