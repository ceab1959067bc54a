"""Reads and writes periodic instances: the formats of `carp` with schedules, and the public files."""

import re
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.core.records import from_plain
from colgen.core.settings import number, optional
from colgen.files.documents import is_json, json_text
from colgen.files.faulty_rows import naming_rows
from colgen.files.table import Row, Table, shared_value
from colgen.files.text import FilePath, Text, read_text
from colgen.files.writing import write_by_suffix
from colgen.problems.carp.interface import (
    Draft,
    NetworkOptions,
    built,
    csv_table,
    instance_of,
    is_periodic,
    json_document,
    keyword_lists,
    meaning_of,
)
from colgen.problems.periodic_carp.formats import arc_list
from colgen.problems.periodic_carp.instance import DEMAND_CLASSES, OBJECTIVES, Instance, Schedule

_SCHEDULE = tuple(attrs.fields_dict(Schedule))
_COLUMNS = dict.fromkeys(("min_spacing", "max_spacing", "stock", "days", "working_days"), ()) | {
    "frequency": ("visits",),
    "combinations": ("patterns", "day patterns"),
    "accumulation": (),
}


def _day_list(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not re.fullmatch(r"\s*\d{1,9}([\s,+]+\d{1,9})*\s*", value, re.ASCII):
        raise InputError(f"days must be numbers such as 1+3+5, not {value!r}")
    return tuple(map(int, re.findall(r"\d+", value)))


@attrs.frozen(kw_only=True)
class InstanceOptions(NetworkOptions):
    days: int | None = number(None, "The length of the horizon. Default: 7.", least=1, whole=True)
    working_days: Any = attrs.field(
        default=None,
        metadata={"help": "As in 1,2,4. Default: 1 to 5 of seven days, or else all."},
        converter=_day_list,
    )
    demands: str | None = optional(
        "The same at each visit, or what accumulates between visits.", DEMAND_CLASSES
    )
    cyclic: bool | None = optional("With constant demands: spacings reach round the horizon. Default: on.")
    scaled_service: bool | None = optional("Multiply service costs by the days since the last visit.")
    objective: str | None = optional(
        "What comes before cost: the fleet, or its excess over --vehicles.", OBJECTIVES
    )


@attrs.frozen
class _Horizon:
    days: int | None = None
    working_days: tuple[int, ...] | None = None
    demands: str | None = None
    cyclic: bool | None = None
    profile: tuple[float, ...] | None = None
    scaled_service: bool | None = None
    objective: str | None = None
    note: str | None = None


_HORIZON = tuple(attrs.fields_dict(_Horizon))


def read(path: FilePath, **options: Any) -> Instance:
    """Reads a public periodic file, a CSV of streets or JSON. A plain benchmark has frequencies of 1.

    The options are those of `carp.read` on the network and the vehicles, and `days`, `working_days`,
    `demands`, `cyclic`, `scaled_service` and `objective`.
    """
    chosen = InstanceOptions.from_mapping(options)
    return _instance(read_text(path), chosen)


def _instance(text: Text, options: InstanceOptions) -> Instance:
    if is_json(text):
        draft, fields = _parse_json(text)
    elif is_periodic(text):
        draft, fields = arc_list.parse(text)
    elif keyword_lists.recognises(text):
        draft, fields = keyword_lists.parse(text), {}
    else:
        draft, fields = _parse_table(text)
    base = instance_of(text, draft, attrs.evolve(options, objective=None))
    fields |= {name: getattr(options, name) for name in _HORIZON if getattr(options, name, None) is not None}
    with naming_rows(text, draft.lines):
        return Instance(base, **fields)


def _parse_json(text: Text) -> tuple[Draft, dict[str, Any]]:
    document = json_document.document_of(text, "periodic-carp", _HORIZON)
    draft = json_document.parse(text, document | {"objective": None}, _SCHEDULE)
    with text.naming():
        stated = attrs.asdict(from_plain(document, _Horizon, "instance"))
        schedules = {
            index + 1: from_plain(entry, Schedule, f"streets[{index}]")
            for index, entry in enumerate(
                {k: v for k, v in e.items() if v is not None} for e in document.get("streets") or ()
            )
            if entry.keys() & _SCHEDULE
        }
    return draft, {key: value for key, value in stated.items() if value is not None} | {
        "schedules": schedules
    }


def _parse_table(text: Text) -> tuple[Draft, dict[str, Any]]:
    table = csv_table.street_table(text, _COLUMNS)
    draft = csv_table.parse(text, table)
    readers: dict[str, Any] = {
        "days": table.values.whole,
        "working_days": lambda word, line, _: built(text, line, _day_list, word),
        "accumulation": lambda word, *_: word.lower(),
    }
    fields = {
        column.replace("accumulation", "demands"): shared_value(text, table, column, read)
        for column, read in readers.items()
    }
    fields["schedules"] = {
        index + 1: _schedule(text, table, row)
        for index, (row, street) in enumerate(zip(table.rows, draft.fields["streets"], strict=True))
        if row.cells.keys() & _SCHEDULE and (street.is_task or row.cells.get("frequency") != "0")
    }
    return draft, {key: value for key, value in fields.items() if value is not None}


def _schedule(text: Text, table: Table, row: Row) -> Schedule:
    stated = csv_table.given(row, table.values.whole, "frequency", "min_spacing", "max_spacing")
    stated |= csv_table.given(row, table.values.number, "stock")
    if "combinations" in row.cells:
        stated["combinations"] = [
            built(text, row.line, _day_list, days) for days in re.split("[/|]", row.cells["combinations"])
        ]
    return built(text, row.line, Schedule, **stated)


def _as_json(instance: Instance) -> str:
    document = json_document.as_document(instance.base, "periodic-carp")
    lists = {key: document.pop(key) for key in ("streets", "turns", "nodes") if key in document}
    for street, schedule in instance.schedules.items():
        lists["streets"][street - 1] |= json_document.plain_of(schedule)
    return json_text(document | json_document.plain_of(instance, _HORIZON) | lists)


def _as_table(instance: Instance) -> str:
    rows = csv_table.rows_of(instance.base)
    for index, row in enumerate(rows):
        schedule = instance.schedule(index)
        row |= {
            name: getattr(schedule, name) or None
            for name in ("frequency", "min_spacing", "max_spacing", "stock")
        }
        row["combinations"] = (
            " / ".join("+".join(map(str, days)) for days in schedule.combinations or ()) or None
        )
    rows[0] |= {
        "days": instance.days,
        "working_days": "+".join(map(str, instance.open_days)),
        "accumulation": instance.demands,
    }
    return csv_table.render_rows(rows)


def _meaning(instance: Instance) -> dict[str, Any]:
    names = ("days", "open_days", "demands", "is_cyclic", "profile", "scaled_service", "objective")
    schedules = [instance.schedule(index) for index in range(len(instance.base.streets))]
    return (
        meaning_of(instance.base)
        | {name: getattr(instance, name) for name in names}
        | {"schedules": schedules}
    )


def write(instance: Instance, path: FilePath) -> None:
    """Writes `.json`, or `.csv` if that holds the instance."""
    renderers = {".json": _as_json, ".csv": _as_table}
    write_by_suffix(path, instance, renderers, _meaning, lambda text: _instance(text, InstanceOptions()))
