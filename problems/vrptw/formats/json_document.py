"""colgen's own format, the only one that holds every instance."""

import math
from typing import Any

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.records import from_plain
from colgen.files.documents import json_text, require_known
from colgen.files.instance_json import heading, instance_document
from colgen.files.text import Text
from colgen.files.values import Id, shortened
from colgen.problems.vrptw.formats.draft import MATRICES, Draft
from colgen.problems.vrptw.instance import Instance

_FLEET = ("capacity", "max_vehicles", "min_vehicles", "stack_height", "delivery", "rounding")
_KEYS = (*_FLEET, "depot", "customers", *MATRICES)


@attrs.frozen
class _Vertex:
    id: Id | None = None
    x: float | None = None
    y: float | None = None
    demand: float | None = None
    ready: float = 0
    due: float | None = None
    service: float = 0
    light: bool = False


def parse(text: Text) -> Draft:
    document = instance_document(text, ("vrptw", "cvrp"), _KEYS)
    with text.naming():
        return Draft(_fields(document, text.stem), {})


def _fields(document: dict[str, Any], name: str) -> dict[str, Any]:
    if "depot" not in document or not isinstance(document.get("customers"), list):
        raise InputError("an instance needs a 'depot' and a list of 'customers'")
    places = ["depot", *(f"customers[{index}]" for index in range(len(document["customers"])))]
    vertices = []
    for place, entry in zip(places, [document["depot"], *document["customers"]], strict=True):
        require_known(entry, tuple(attrs.fields_dict(_Vertex)), place)
        vertices.append(from_plain(entry, _Vertex, place))
    placed = document.get("distances") is None or any(vertex.x is not None for vertex in vertices)
    for place, vertex in zip(places, vertices, strict=True):
        for key in ("x", "y") * placed + ("demand",) * (place != "depot"):
            if getattr(vertex, key) is None:
                raise InputError(f"{place} has no {key!r}")
    return {
        "name": document.get("name") or name,
        "ids": [index if vertex.id is None else vertex.id for index, vertex in enumerate(vertices)],
        "coordinates": [(vertex.x, vertex.y) for vertex in vertices] if placed else None,
        "demands": [vertex.demand or 0 for vertex in vertices],
        "ready": [vertex.ready for vertex in vertices],
        "due": [math.inf if vertex.due is None else vertex.due for vertex in vertices],
        "service_times": [vertex.service for vertex in vertices],
        "light": [vertex.light for vertex in vertices],
        **{key: document[key] for key in _FLEET if key in document},
        **{key: _matrix(key, document[key], len(vertices)) for key in MATRICES if key in document},
    }


def _matrix(name: str, rows: Any, size: int) -> np.ndarray:
    if not isinstance(rows, list) or len(rows) != size:
        raise InputError(f"{name} must have {size} rows: the depot's, then one for each customer")
    for index, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != size or {*map(type, row)} - {int, float, type(None)}:
            raise InputError(f"{name}[{index}] must be {size} numbers, with null where there is no arc")
    try:
        return np.array([[math.inf if value is None else value for value in row] for row in rows], float)
    except OverflowError:
        raise InputError(f"{name} holds a number that is too large") from None


def render(instance: Instance) -> str:
    vertices = []
    for vertex, own in enumerate(instance.ids):
        entry = (
            {} if instance.coordinates is None else dict(zip("xy", instance.coordinates[vertex], strict=True))
        )
        entry |= {"demand": instance.demands[vertex], "ready": instance.ready[vertex]}
        entry |= {"due": instance.due[vertex], "service": instance.service_times[vertex]}
        kind = {"light": True} if instance.light[vertex] else {}
        vertices.append({"id": own, **{key: shortened(float(value)) for key, value in entry.items()}, **kind})
    matrices = {"distances": instance.given_distances, "travel_times": instance.given_travel_times}
    return json_text(
        heading("vrptw")
        | {"name": instance.name}
        | {key: getattr(instance, key) for key in _FLEET}
        | {"capacity": shortened(instance.capacity), "depot": vertices[0], "customers": vertices[1:]}
        | {key: matrix for key, matrix in matrices.items() if matrix is not None}
    )
