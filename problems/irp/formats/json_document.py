"""The format that holds every instance."""

from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.core.records import from_plain
from colgen.files.documents import json_text, require_known
from colgen.files.instance_json import heading, instance_document
from colgen.files.text import Text
from colgen.files.values import Id
from colgen.problems.irp.formats.fields import BIN_FIELDS, SETTINGS, bins_of, gap_of, place_of, settings_of
from colgen.problems.irp.instance import DUMP, GARAGE, Instance

_KEYS = (*SETTINGS, "garage", "dump", "customers", "travel_times")


@attrs.frozen(kw_only=True)
class _Place:
    id: Id | None = None
    x: float | None = None
    y: float | None = None


@attrs.frozen(kw_only=True)
class _Bin(_Place):
    fill_rate: float
    max_gap: float | None = None
    size: float | None = None
    service: float | None = None
    initial_stock: float | None = None
    ready: float | None = None
    due: float | None = None


def parse(text: Text) -> dict[str, Any]:
    """The arguments of the instance."""
    document = instance_document(text, ["irp"], _KEYS)
    with text.naming():
        return _fields(document, text.stem)


def _record(entry: Any, kind: Any, place: str, placed: bool) -> Any:
    require_known(entry, tuple(attrs.fields_dict(kind)), place)
    record = from_plain(entry, kind, place)
    if placed and None in (record.x, record.y):
        raise InputError(f"{place} needs an 'x' and a 'y'")
    if kind is _Bin and record.max_gap is None:
        if record.size is None:
            raise InputError(f"{place} needs a 'max_gap' or a 'size'")
        return attrs.evolve(record, max_gap=gap_of(record.size, record.fill_rate))
    return record


def _fields(document: dict[str, Any], name: str) -> dict[str, Any]:
    if not isinstance(entries := document.get("customers"), list):
        raise InputError("an instance needs a list of 'customers'")
    placed = "travel_times" not in document or any(isinstance(e, dict) and "x" in e for e in entries)
    garage = _record(document.get("garage", {}), _Place, "garage", placed)
    dump = _record(document["dump"], _Place, "dump", placed) if "dump" in document else garage
    bins = [_record(entry, _Bin, f"customers[{index}]", placed) for index, entry in enumerate(entries)]
    fields = {key: document[key] for key in (*SETTINGS, "travel_times") if key in document}
    for key, (array, default) in BIN_FIELDS.items():
        fields[array] = [default if getattr(own, key) is None else getattr(own, key) for own in bins]
    rows = fields.get("travel_times", [])
    for index, row in enumerate(rows if isinstance(rows, list) else [rows]):
        if (
            not isinstance(row, list)
            or len(row) != len(bins) + 2
            or {*map(type, row)} - {int, float, type(None)}
        ):
            raise InputError(
                f"travel_times[{index}] must be {len(bins) + 2} numbers: garage, dump, customers"
            )
    return fields | {
        "name": str(document.get("name") or name),
        "ids": [number if own.id is None else own.id for number, own in enumerate(bins, 1)],
        "coordinates": [(place.x, place.y) for place in (garage, dump, *bins)] if placed else None,
    }


def render(instance: Instance) -> str:
    document = {**heading("irp"), "name": instance.name, **settings_of(instance)}
    document |= {"garage": place_of(instance, GARAGE), "dump": place_of(instance, DUMP)}
    document["customers"] = bins_of(instance)
    if instance.given_travel_times is not None:
        document["travel_times"] = instance.given_travel_times
    return json_text(document)
