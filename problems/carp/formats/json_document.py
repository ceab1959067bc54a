"""colgen's own format, the only one that holds every instance."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.core.records import from_plain
from colgen.files.documents import json_text, require_known
from colgen.files.instance_json import heading, instance_document
from colgen.files.text import Text
from colgen.files.values import Id, shortened
from colgen.problems.carp.formats.draft import Draft
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.streets import Street, Turn

_RENAMED = {"start": "from", "end": "to"}
_MAY_BE_INFINITE = (
    *("cost", "service_cost", "reverse_cost", "reverse_service_cost", "penalty"),
    *("capacity", "max_cost", "u_turn_penalty"),
)


@attrs.frozen
class _Node:
    id: Id
    x: float
    y: float


@attrs.frozen
class _Settings:
    name: str | None = None
    capacity: float | None = None
    depot: Id | None = None
    dumps: tuple[Id, ...] | None = None
    dump_cost: float | None = None
    max_cost: float | None = None
    vehicles: int | None = None
    u_turns: bool | None = None
    u_turn_penalty: float | None = None
    objective: str | None = None
    deviation: float | None = None
    planning_share: float | None = None


def document_of(text: Text, problem: str, keys: Sequence[str] = ()) -> dict[str, Any]:
    """`keys` are those that the caller reads."""
    own = (*attrs.fields_dict(_Settings), "streets", "turns", "nodes")
    return instance_document(text, ("carp", problem), (*own, *keys))


def parse(text: Text, document: dict[str, Any], street_keys: Sequence[str] = ()) -> Draft:
    """`street_keys` are those that the caller reads."""
    with text.naming():
        stated = attrs.asdict(_record(document, _Settings, "instance"))
        fields = {"name": text.stem} | {key: value for key, value in stated.items() if value is not None}
        fields["streets"] = _entries(document, "streets", Street, street_keys)
        fields["turns"] = _entries(document, "turns", Turn)
        nodes = _entries(document, "nodes", _Node)
    fields["coordinates"] = {node.id: (node.x, node.y) for node in nodes}
    if len(fields["coordinates"]) < len(nodes):
        raise text.error("a node is listed twice")
    return Draft(fields, {})


def _record(plain: dict[str, Any], kind: Any, place: str) -> Any:
    """JSON has no infinity, so it may be spelt "inf". For most keys, null means the default."""
    infinite = [key for key in _MAY_BE_INFINITE if _is_infinite(plain.get(key))]
    if not infinite:
        return from_plain(plain, kind, place)
    # The types are checked on a twin without rules of its own, since `from_plain` takes no infinity.
    finite = from_plain(plain | dict.fromkeys(infinite, 0), _bare(kind), place)
    try:
        return kind(**attrs.asdict(finite, recurse=False) | dict.fromkeys(infinite, math.inf))
    except InputError as error:
        raise InputError(f"{error} @ {place}") from None


def _is_infinite(value: Any) -> bool:
    return value == math.inf or (isinstance(value, str) and value.lower() in ("inf", "infinity"))


@functools.cache
def _bare(kind: Any) -> Any:
    fields = {field.name: attrs.field(default=field.default, type=field.type) for field in attrs.fields(kind)}
    return attrs.make_class(kind.__name__, fields, kw_only=True)


def _entries(document: dict[str, Any], key: str, kind: Any, more: Sequence[str] = ()) -> list[Any]:
    listed, entries = document.get(key) or [], []
    if not isinstance(listed, list) or not all(isinstance(entry, dict) for entry in listed):
        raise InputError(f"{key} must be a list of objects")
    fields = {_RENAMED.get(field.name, field.name): field for field in attrs.fields(kind)}
    for index, entry in enumerate(listed):
        require_known(entry, (*fields, *more), f"{key}[{index}]")
        if kind is Street and "cost" in entry and entry["cost"] is None:
            entry = entry | {"cost": math.inf}
        for name, field in fields.items():
            if field.default is attrs.NOTHING and entry.get(name) is None:
                raise InputError(f"{key}[{index}] has no {name!r}")
        own = {
            fields[name].name: value for name, value in entry.items() if name in fields and value is not None
        }
        entries.append(_record(own, kind, f"{key}[{index}]"))
    return entries


def plain_of(record: Any, names: Sequence[str] | None = None) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    fields = attrs.fields_dict(type(record))
    stated = {
        name: getattr(record, name)
        for name in names or fields
        if getattr(record, name) != fields[name].default
    }
    return {_RENAMED.get(name, name): _written(name, value) for name, value in stated.items()}


def _written(name: str, value: Any) -> Any:
    if value == math.inf:
        return None if name == "cost" else "inf"
    return shortened(value)


def as_document(instance: Instance, problem: str = "carp") -> dict[str, Any]:
    lists = {
        "streets": [plain_of(street) for street in instance.streets],
        "turns": [plain_of(turn) for turn in instance.turns],
        "nodes": [plain_of(_Node(node, *place)) for node, place in instance.coordinates.items()],
    }
    settings = plain_of(instance, list(attrs.fields_dict(_Settings)))
    return heading(problem) | settings | {key: value for key, value in lists.items() if value}


def render(instance: Instance) -> str:
    return json_text(as_document(instance))
