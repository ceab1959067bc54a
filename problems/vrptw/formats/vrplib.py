"""VRPLIB, with its keywords for time windows and ours for fragility."""

from typing import Any

import numpy as np

from colgen.files.text import Text
from colgen.files.values import spelled
from colgen.files.vrplib import ROUNDINGS, VrplibFile, read_nodes, recognises
from colgen.problems.vrptw.formats.draft import Draft
from colgen.problems.vrptw.instance import MAX_CUSTOMERS, Instance

__all__ = ["parse", "recognises", "render"]

_KEYWORDS = ("MIN_VEHICLES", "STACK_HEIGHT", "DELIVERY", "TIME_WINDOW_SECTION", "LIGHT_SECTION")
_TYPES = ("CVRP", "ACVRP", "VRP", "VRPTW", "CVRPTW", "ACVRPTW")


def parse(text: Text) -> Draft:
    file = VrplibFile(text, _KEYWORDS, MAX_CUSTOMERS)
    kind = file.choice("TYPE", _TYPES) if "TYPE" in file.headers else ""
    fleet = _fleet(file)
    fields, lines, order = read_nodes(file)
    if "TIME_WINDOW_SECTION" in file.sections or kind.endswith("TW"):
        windows, lines["due time"] = file.by_node("TIME_WINDOW_SECTION", 2)
        fields["ready"], fields["due"], lines["ready time"] = windows[:, 0], windows[:, 1], lines["due time"]
    fields["light"] = np.isin(np.arange(file.size), file.vertices("LIGHT_SECTION"))
    return Draft(fleet | fields, lines).restricted(order)


def _fleet(file: VrplibFile) -> dict[str, Any]:
    readers: dict[str, tuple[str, Any]] = {
        "capacity": ("CAPACITY", file.values.number),
        "max_vehicles": ("VEHICLES", file.values.whole),
        "min_vehicles": ("MIN_VEHICLES", file.values.whole),
        "stack_height": ("STACK_HEIGHT", file.values.whole),
        "delivery": ("DELIVERY", file.values.flag),
    }
    return {
        field: read(*file.header(name)) for field, (name, read) in readers.items() if name in file.headers
    }


def render(instance: Instance) -> str:
    """Nodes are numbered from 1, whatever the instance's ids."""
    timed = bool(np.isfinite(instance.due).any() or instance.ready.any())
    mode = instance.rounding.rstrip("0123456789")
    explicit = instance.given_distances is not None
    headers = {
        "NAME": instance.name,
        "TYPE": "VRPTW" if timed else "CVRP",
        "DIMENSION": len(instance.ids),
        "CAPACITY": spelled(instance.capacity),
        "VEHICLES": instance.max_vehicles,
        "MIN_VEHICLES": instance.min_vehicles or None,
        "STACK_HEIGHT": instance.stack_height if instance.stack_height > 1 else None,
        "DELIVERY": "yes" if instance.delivery else None,
        "EDGE_WEIGHT_TYPE": "EXPLICIT" if explicit else {v: k for k, v in ROUNDINGS.items()}[mode],
        "EDGE_WEIGHT_FORMAT": "FULL_MATRIX" if explicit else None,
        "SCALE": None if explicit or mode == instance.rounding else 10 ** int(instance.rounding[-1]),
    }
    lines = [f"{name} : {value}" for name, value in headers.items() if value is not None]
    if explicit:
        lines += ["EDGE_WEIGHT_SECTION", *(" ".join(map(spelled, row)) for row in instance.distances)]
    sections = {
        "NODE_COORD": instance.coordinates,
        "DEMAND": instance.demands[:, None],
        "TIME_WINDOW": np.column_stack([instance.ready, instance.due]) if timed else None,
        "SERVICE_TIME": instance.service_times[:, None] if instance.service_times.any() else None,
    }
    for name, rows in sections.items():
        if rows is not None:
            lines.append(f"{name}_SECTION")
            lines += [" ".join(map(spelled, [node, *row])) for node, row in enumerate(rows, 1)]
    if instance.light.any():
        lines += ["LIGHT_SECTION", *map(str, np.flatnonzero(instance.light) + 1), "-1"]
    return "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""])
