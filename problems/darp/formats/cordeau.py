"""The files of Cordeau's and of Cordeau and Laporte's benchmarks."""

import re

import numpy as np

from colgen.core.errors import InputError
from colgen.files.text import Text
from colgen.files.values import Values, spelled
from colgen.problems.darp.formats.draft import Draft, node_fields, node_table, numbers_in
from colgen.problems.darp.instance import Instance

_HEADER = ("vehicles", "size", "route duration", "capacity", "ride time")
_COLUMNS = ("id", "x", "y", "service", "load", "earliest", "latest")


def recognises(text: Text) -> bool:
    return bool(text.lines) and re.fullmatch(r"[\d.,+\-]+(\s+[\d.,+\-eE]+)+", text.lines[0].text) is not None


def parse(text: Text) -> Draft:
    """The header counts requests or nodes, and the end depot has a row or not: the rows tell which."""
    values, (header, *rows) = Values(text), text.lines
    _, size, duration, capacity, ride = numbers_in(text, values, header, _HEADER)
    count = (len(rows) - 1) // 2
    if not rows or size not in (count, 2 * count):
        cause = (
            f"the header gives {size:g} requests or stops, which does not fit the {len(rows)} rows below it"
        )
        raise text.error(cause, header.number)
    table = node_table(text, values, rows, _COLUMNS)
    fields = {
        "name": text.stem,
        "vehicles": values.whole(header.text.split()[0], header.number, "the number of vehicles"),
        "coordinates": np.column_stack((table["x"], table["y"])),
        **{"max_duration": duration, "capacity": capacity, "max_ride": ride},
    }
    return Draft(fields | node_fields(table), [row.number for row in rows])


def render(instance: Instance) -> str:
    if instance.coordinates is None or instance.vehicles is None:
        raise InputError("it needs coordinates and a number of vehicles")
    ride = instance.max_ride.max(initial=0)
    header = instance.vehicles, instance.num_requests, instance.max_duration, instance.capacity, ride
    columns = instance.service_times, instance.load_changes + 0, instance.ready, instance.due
    rows = np.column_stack((np.arange(instance.end_depot + 1), instance.coordinates, *columns))
    return "".join(" ".join(map(spelled, row)) + "\n" for row in (header, *rows))
