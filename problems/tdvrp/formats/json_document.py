"""colgen's own format, which holds every instance."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from colgen.core.errors import InputError
from colgen.core.records import from_plain
from colgen.files.documents import json_text, require_known
from colgen.files.instance_json import heading, instance_document
from colgen.files.text import Text
from colgen.files.values import Id, as_id, shortened
from colgen.problems.tdvrp.formats.draft import Draft
from colgen.problems.tdvrp.instance import Instance

_RULES = ("capacity", "vehicles", "max_duration", "breaks", "min_break", "whole_minutes")
_KEYS = ("depot", *_RULES, "starts", "periods", "customers", "roads", "nodes")
_NUMBERS = tuple[float, ...]
_ENTRIES: dict[str, dict[str, Any]] = {
    "customers": {"id": Id, "demand": float, "service": float},
    "roads": {"from": Id, "to": Id, "length": float | None, "speeds": _NUMBERS},
    "nodes": {"id": Id, "x": float, "y": float},
}


def parse(text: Text) -> Draft:
    document = instance_document(text, ["tdvrp"], _KEYS)
    with text.naming():
        return Draft(_fields(document, text.stem), {})


def _entries(document: dict[str, Any], key: str) -> Iterator[dict[str, Any]]:
    kinds, entries = _ENTRIES[key], document.get(key, [])
    if not isinstance(entries, list):
        raise InputError(f"{key} must be a list")
    for index, entry in enumerate(entries):
        place = f"{key}[{index}]"
        if not isinstance(entry, dict):
            raise InputError(f"{place} must be an object")
        require_known(entry, tuple(kinds), place)
        values = {"service": 0, **entry}
        if values.get("length") in (math.inf, "inf"):
            values["length"] = None
        for name in kinds.keys() - values.keys():
            raise InputError(f"{place} has no {name!r}")
        yield {name: from_plain(values[name], kind, f"{place}.{name}") for name, kind in kinds.items()}


def _fields(document: dict[str, Any], name: str) -> dict[str, Any]:
    for key in ("depot", "customers", "roads"):
        if key not in document:
            raise InputError(f"the instance has no {key!r}")
    customers, roads, nodes = (list(_entries(document, key)) for key in _ENTRIES)
    times = {key: from_plain(document.get(key, [0]), _NUMBERS, key) for key in ("starts", "periods")}
    speeds = np.zeros((len(roads), min(len(times["periods"]), 1000)))
    for line, road in zip(speeds, roads, strict=True):
        if len(road["speeds"]) not in (1, len(line)):
            cause = f"needs one speed, or one for each of {len(times['periods'])} periods"
            raise InputError(f"the road from {road['from']} to {road['to']} {cause}")
        line[:] = road["speeds"]
    coordinates = {}
    for node in nodes:
        if as_id(node["id"]) in coordinates:
            raise InputError(f"node {node['id']} has two positions")
        coordinates[as_id(node["id"])] = node["x"], node["y"]
    return {
        "name": document.get("name") or name,
        "depot": from_plain(document["depot"], Id, "depot"),  # type: ignore[arg-type]
        "roads": [(road["from"], road["to"]) for road in roads],
        "lengths": [road["length"] for road in roads],
        "speeds": speeds,
        "customers": [customer["id"] for customer in customers],
        "demands": [customer["demand"] for customer in customers],
        "service_times": [customer["service"] for customer in customers],
        "coordinates": coordinates,
        **times,
        **{key: document[key] for key in _RULES if key in document},
    }


def render(instance: Instance) -> str:
    speeds = [
        [*map(shortened, line if len(set(line)) > 1 else line[:1])] for line in instance.speeds.tolist()
    ]
    columns = {
        "customers": (instance.customers, instance.demands.tolist(), instance.service_times.tolist()),
        "roads": (*instance.roads.T.tolist(), instance.lengths.tolist(), speeds),
        "nodes": (instance.coordinates, *np.reshape(list(instance.coordinates.values()), (-1, 2)).T.tolist()),
    }
    document = heading("tdvrp")
    document |= {
        key: shortened(getattr(instance, key)) for key in ("name", "depot", *_RULES, "starts", "periods")
    }
    for key, values in columns.items():
        document[key] = [
            dict(zip(_ENTRIES[key], map(shortened, row), strict=True)) for row in zip(*values, strict=True)
        ]
    return json_text(document)
