"""Reads and writes instances."""

from collections.abc import Sequence
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.core.settings import SettingsBase, number, optional
from colgen.files.entries import cell_field, number_field
from colgen.files.record_files import Layout
from colgen.files.text import FilePath
from colgen.problems.earthworks.calendars import Shift
from colgen.problems.earthworks.entries import Crew, Haul, Period, Precedence, Rate
from colgen.problems.earthworks.hauling import NESTING, from_layers
from colgen.problems.earthworks.instance import Instance
from colgen.problems.linear_sites.transport import Layer


@attrs.frozen
class _Transport:
    """What a file may say of how its layers become hauls."""

    pit_surcharge: float | None = number_field(default=None)
    nesting: str | None = cell_field("text", (), None)


_FIELDS = attrs.fields(Instance)
_LAYOUT = Layout(
    "earthworks",
    {
        "crews": Crew,
        "calendars": Shift,
        "layers": Layer,
        "hauls": Haul,
        "rates": Rate,
        "periods": Period,
        "precedences": Precedence,
    },
    ("crews", "calendars"),
    (_FIELDS.crew_cost, _FIELDS.distance_cost, _FIELDS.presence_weight, *attrs.fields(_Transport)),
)


@attrs.frozen(kw_only=True)
class InstanceOptions(SettingsBase):
    """Changes to what a file says. None leaves it as it is."""

    crew_cost: float | None = number(None, "Of each crew that is used. Default: 100,000.")
    distance_cost: float | None = number(None, "Of each unit that a crew travels. Default: 1.")
    presence_weight: float | None = number(None, "Multiplies each crew's cost of a minute. Default: 1.")
    pit_surcharge: float | None = number(
        None, "Added to the distance from a pit. Default: the site's length."
    )
    nesting: str | None = optional(
        "Whether a haul within a longer one precedes it. Default: always.", NESTING
    )


def read(path: FilePath, **options: Any) -> Instance:
    """Reads JSON or tables. If there are layers, the transport LP makes hauls of them.

    The options are `crew_cost`, `distance_cost`, `presence_weight`, `pit_surcharge` and `nesting`.
    """
    return _LAYOUT.read(path, _instance, attrs.asdict(InstanceOptions.from_mapping(options)))


def _instance(layers: Sequence[Layer] = (), **fields: Any) -> Instance:
    if layers:
        return from_layers(layers, nesting=str(fields.pop("nesting", "always")).lower(), **fields)
    for name in (name for name in attrs.fields_dict(_Transport) if name in fields):
        raise InputError(f"{name} applies to layers, and there are none")
    if "hauls" not in fields:
        raise InputError("there are neither layers nor hauls")
    return Instance(**fields)


def write(instance: Instance, path: FilePath) -> None:
    """Writes `.json`, or `.csv` with one table below the other. It holds the hauls, and no layers."""
    _LAYOUT.write(instance, path)
