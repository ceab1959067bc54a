"""Reads and writes instances, and changes them as the user's options say."""

from pathlib import Path
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.core.settings import SettingsBase, number, optional
from colgen.files.documents import is_json
from colgen.files.faulty_rows import naming_rows
from colgen.files.text import FilePath, Text, read_text
from colgen.files.values import as_id, limit_or_unlimited
from colgen.files.vrplib import recognises
from colgen.files.writing import known_suffix, write_atomically
from colgen.problems.tdvrp.formats import csv_tables, json_document, vrplib
from colgen.problems.tdvrp.formats.draft import Draft
from colgen.problems.tdvrp.instance import Instance

_ROUNDINGS = ("minutes", "none")


def _starts(value: Any) -> Any:
    return csv_tables.times_in(Text("", "starts"), value, 0, "them") if isinstance(value, str) else value


@attrs.frozen(kw_only=True)
class InstanceOptions(SettingsBase):
    """Changes to what a file says. None leaves it as it is."""

    roads: Path | None = attrs.field(
        default=None, metadata={"help": "The table of roads that goes with a table of customers."}
    )
    speeds: Path | None = attrs.field(
        default=None, metadata={"help": "The table of speeds through the day that goes with both."}
    )
    depot: int | str | None = optional("The node where routes start and end.")
    capacity: float | None = number(None, "What a vehicle holds.")
    vehicles: int | str | None = optional("At most N, or `unlimited`.", converter=limit_or_unlimited)
    starts: Any = attrs.field(
        default=None, converter=_starts, metadata={"help": "When shifts may start, as in 6:00,10:00."}
    )
    max_duration: float | None = number(None, "Minutes that a route may last, from the start of its shift.")
    breaks: bool | None = optional("Let drivers take breaks. Default: on, but for VRPLIB files.")
    min_break: int | None = number(None, "Minutes of the shortest break. Default: 15.", whole=True)
    rounding: str | None = optional(
        "Round each road's time up to minutes, or round nothing, not even a VRPLIB file's lengths.",
        _ROUNDINGS,
    )

    def __attrs_post_init__(self) -> None:
        if self.rounding not in (None, *_ROUNDINGS):
            raise InputError(f"rounding must be minutes or none, not {self.rounding!r}")


def read(path: FilePath, **options: Any) -> Instance:
    """Reads JSON, a VRPLIB file, or a table of customers; its content says which.

    The options are `roads`, `speeds`, `depot`, `capacity`, `vehicles`, `starts`, `max_duration`, `breaks`,
    `min_break` and `rounding`.
    """
    chosen, text = InstanceOptions.from_mapping(options), read_text(path)
    fields, lines, sources = _parse(text, chosen)
    for name in ("depot", "capacity", "starts", "max_duration", "breaks", "min_break"):
        if getattr(chosen, name) is not None:
            fields[name] = getattr(chosen, name)
    if chosen.vehicles is not None:
        fields["vehicles"] = None if chosen.vehicles == "unlimited" else chosen.vehicles
    if chosen.rounding is not None:
        fields["whole_minutes"] = chosen.rounding == "minutes"
    if "capacity" not in fields:
        raise text.error("it gives no capacity: add one, or use the option `capacity`")
    with naming_rows(text, lines, sources):
        return Instance(**fields)


def _parse(text: Text, options: InstanceOptions) -> Draft:
    if is_json(text) or recognises(text):
        if options.roads is not None or options.speeds is not None:
            raise text.error(
                "it holds its own roads; tables of roads and speeds go with a table of customers"
            )
        return json_document.parse(text) if is_json(text) else vrplib.parse(text, options.rounding != "none")
    if options.roads is None:
        raise text.error(
            "it is neither JSON nor VRPLIB; as a table of customers, it needs the option `roads`"
        )
    speeds = None if options.speeds is None else read_text(options.speeds)
    depot = None if options.depot is None else as_id(options.depot)
    return csv_tables.parse(text, read_text(options.roads), speeds, depot)


def write(instance: Instance, path: FilePath) -> None:
    """Writes `.json`."""
    known_suffix(path, [".json"])
    write_atomically(path, json_document.render(instance))
