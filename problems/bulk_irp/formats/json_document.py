"""The format that holds every instance."""

from typing import Any

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.records import from_plain
from colgen.files.documents import json_text, require_known
from colgen.files.instance_json import heading, instance_document
from colgen.files.text import Text, keyword
from colgen.problems.bulk_irp.instance import Instance
from colgen.problems.bulk_irp.records import Base, Customer, Driver, Order, Plant, Tractor, Trailer

_SCALARS: dict[str, type] = {"name": str, "rules": str, "steps": int, "step": int, "pre": int, "post": int}
_SCALARS["hitching"] = bool
_GROUPS: dict[str, type] = {
    "bases": Base,
    "plants": Plant,
    "customers": Customer,
    "drivers": Driver,
    "tractors": Tractor,
    "trailers": Trailer,
}
_MATRICES = ("distances", "times")


def parse(text: Text) -> Instance:
    document = instance_document(text, ["bulk-irp"], (*_SCALARS, *_GROUPS, *_MATRICES))
    with text.naming():
        return _instance({"name": text.stem} | document)


def _instance(document: dict[str, Any]) -> Instance:
    for field in attrs.fields(Instance):
        if field.default is attrs.NOTHING and field.name not in document:
            raise InputError(f"an instance needs {field.name!r}")
    fields = {name: document[name] for name in _MATRICES}
    for name, kind in _SCALARS.items():
        if name in document:
            fields[name] = from_plain(document[name], kind, name)
    fields["rules"] = keyword(fields.get("rules", "thesis"))
    for name, kind in _GROUPS.items():
        if not isinstance(entries := document.get(name, []), list):
            raise InputError(f"{name!r} must be a list")
        fields[name] = [_record(entry, kind, f"{name}[{index}]") for index, entry in enumerate(entries)]
    return Instance(**fields)


def _record(entry: Any, kind: type, place: str) -> Any:
    require_known(entry, tuple(attrs.fields_dict(kind)), place)
    if isinstance(entry, dict) and isinstance(entry.get("orders"), list):
        for index, order in enumerate(entry["orders"]):
            require_known(order, tuple(attrs.fields_dict(Order)), f"{place}.orders[{index}]")
    return from_plain(entry, kind, place)


def _compact(value: Any) -> Any:
    """Without the fields that have their default, and with whole numbers spelled as such."""
    if attrs.has(type(value)):
        fields = ((field, _compact(getattr(value, field.name))) for field in attrs.fields(type(value)))
        return {field.name: own for field, own in fields if own != _compact(field.default)}
    if isinstance(value, tuple | list):
        return [_compact(entry) for entry in value]
    if isinstance(value, np.ndarray | float):
        numbers = np.asarray(value)
        is_given = np.isfinite(numbers)
        given = np.where(is_given, numbers, 0)
        spelled = given if np.any(given % 1) else given.astype(np.int64)
        return np.ma.masked_array(spelled, ~is_given).tolist()
    return value


def render(instance: Instance) -> str:
    fields = {name: _compact(getattr(instance, name)) for name in (*_SCALARS, *_GROUPS, *_MATRICES)}
    return json_text(heading("bulk-irp") | fields)
