"""colgen's own format, the only one that holds every instance."""

import math
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.core.records import from_plain
from colgen.files.documents import json_text, require_known
from colgen.files.instance_json import heading, instance_document
from colgen.files.text import Text
from colgen.files.values import Id
from colgen.problems.darp.formats.draft import Draft
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.uncertainty import Uncertainty

_FLEET = ("capacity", "vehicles", "max_duration", "speed", "clock")


@attrs.frozen
class _Stop:
    x: float | None = None
    y: float | None = None
    ready: float = 0
    due: float | None = None
    service: float = 0


@attrs.frozen
class _Request:
    pickup: _Stop
    delivery: _Stop
    id: Id | None = None
    load: float = 1
    max_ride: float | None = None


@attrs.frozen
class _Document:
    depot: _Stop
    requests: tuple[_Request, ...]
    end_depot: _Stop | None = None
    capacity: float | None = None
    vehicles: int | None = None
    max_duration: float | None = None
    speed: float | None = None
    clock: bool = False
    name: str | None = None


_KEYS = ("uncertainty", "distances", "travel_times", *attrs.fields_dict(_Document))


def parse(text: Text) -> Draft:
    document = instance_document(text, ["darp"], _KEYS)
    with text.naming():
        return Draft({"name": text.stem} | _fields(document))


def _require_known_keys(document: dict[str, Any]) -> None:
    stops = {key: document.get(key) for key in ("depot", "end_depot")}
    requests = document.get("requests")
    for index, request in enumerate(requests if isinstance(requests, list) else ()):
        require_known(request, tuple(attrs.fields_dict(_Request)), f"requests[{index}]")
        if isinstance(request, dict):
            stops |= {f"requests[{index}].{end}": request.get(end) for end in ("pickup", "delivery")}
    for place, stop in stops.items():
        require_known(stop, tuple(attrs.fields_dict(_Stop)), place)


def _fields(plain: dict[str, Any]) -> dict[str, Any]:
    _require_known_keys(plain)
    document = from_plain(plain, _Document, "instance")
    requests = document.requests
    stops = [document.depot, *(r.pickup for r in requests), *(r.delivery for r in requests)]
    stops.append(document.end_depot or document.depot)
    placed = plain.get("distances") is None or any(stop.x is not None for stop in stops)
    for node in (node for node, stop in enumerate(stops) if placed and None in (stop.x, stop.y)):
        inner = f"a stop of requests[{(node - 1) % max(1, len(requests))}]"
        raise InputError(f"{inner if 0 < node < len(stops) - 1 else 'the depot'} needs both 'x' and 'y'")
    uncertainty = plain.get("uncertainty")
    if not isinstance(uncertainty, dict | None):
        raise InputError("the uncertainty must be an object")
    return {
        "ids": [number if request.id is None else request.id for number, request in enumerate(requests, 1)],
        "loads": [request.load for request in requests],
        "max_ride": [math.inf if request.max_ride is None else request.max_ride for request in requests],
        "coordinates": [(stop.x, stop.y) for stop in stops] if placed else None,
        "ready": [stop.ready for stop in stops],
        "due": [math.inf if stop.due is None else stop.due for stop in stops],
        "service_times": [stop.service for stop in stops],
        "uncertainty": None if uncertainty is None else Uncertainty.from_mapping(uncertainty),
        **{key: plain.get(key) for key in ("distances", "travel_times")},
        **{key: value for key in ("name", *_FLEET) if (value := getattr(document, key)) is not None},
    }


def render(instance: Instance) -> str:
    def stop(node: int) -> dict[str, float]:
        place = (
            {} if instance.coordinates is None else dict(zip("xy", instance.coordinates[node], strict=True))
        )
        return place | {
            "ready": instance.ready[node],
            "due": instance.due[node],
            "service": instance.service_times[node],
        }

    requests = [
        {"id": own, "load": instance.loads[index], "max_ride": instance.max_ride[index]}
        | {"pickup": stop(index + 1), "delivery": stop(index + 1 + instance.num_requests)}
        for index, own in enumerate(instance.ids)
    ]
    optional = {
        "uncertainty": instance.uncertainty,
        "distances": instance.given_distances,
        "travel_times": instance.given_travel_times,
    }
    return json_text(
        heading("darp")
        | {"name": instance.name}
        | {key: getattr(instance, key) for key in _FLEET}
        | {"depot": stop(0), "end_depot": stop(-1), "requests": requests}
        | {key: value for key, value in optional.items() if value is not None}
    )
