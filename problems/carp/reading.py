"""Reads and writes instances, and changes them as the user's options say."""

import re
from pathlib import Path
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.core.settings import SettingsBase, number, optional
from colgen.files.documents import is_json
from colgen.files.faulty_rows import naming_rows
from colgen.files.text import FilePath, Text, keyword, read_text
from colgen.files.values import identifier, limit_or_unlimited
from colgen.files.writing import write_by_suffix
from colgen.problems.carp.formats import csv_table, json_document, keyword_lists
from colgen.problems.carp.formats.draft import Draft
from colgen.problems.carp.instance import OBJECTIVES, Instance
from colgen.problems.carp.streets import amount

_RENDERERS = {
    ".json": json_document.render,
    ".csv": csv_table.render,
    ".txt": keyword_lists.render,
    ".dat": keyword_lists.render,
}


def _node_list(value: Any) -> Any:
    return (
        tuple(identifier(word.strip()) for word in value.split(",") if word.strip())
        if isinstance(value, str)
        else value
    )


def _cost_or_unlimited(value: Any) -> float | str | None:
    if value is None or keyword(str(value)) == "unlimited":
        return value and "unlimited"
    try:
        return amount(float(value) if isinstance(value, str) else value, "max_cost", infinite=True)
    except ValueError:
        raise InputError(f"max_cost must be a number from 0 up or 'unlimited', not {value!r}") from None


@attrs.frozen(kw_only=True)
class NetworkOptions(SettingsBase):
    """Changes to what a file says. None leaves it as it is."""

    capacity: float | None = number(None, "What a vehicle holds.")
    vehicles: int | str | None = optional(
        "At most N, or `unlimited`. The number in a benchmark file is no limit.", converter=limit_or_unlimited
    )
    depot: int | str | None = optional("The node where trips start and end.")
    dumps: Any = attrs.field(
        default=None,
        metadata={"help": "The nodes where vehicles may unload, as in 3,8. Default: the depot."},
        converter=_node_list,
    )
    dump_cost: float | None = number(None, "Of one unloading.")
    max_cost: float | str | None = optional(
        "The range: the most that a trip may cost, or `unlimited`.", converter=_cost_or_unlimited
    )
    turns: Path | None = attrs.field(
        default=None, metadata={"help": "A table of forbidden turns and turn penalties."}
    )
    u_turns: bool | None = optional("Permit U-turns elsewhere than at dead ends. Default: on.")
    u_turn_penalty: float | None = number(None, "The cost of a U-turn.")


@attrs.frozen(kw_only=True)
class InstanceOptions(NetworkOptions):
    objective: str | None = optional("What to minimise. Default: cost.", OBJECTIVES)
    deviation: float | None = number(
        None,
        "Make demands random, with this share of the mean as standard deviation; the report then simulates.",
    )
    planning_share: float | None = number(None, "Plan with this share of the capacity, such as 0.9.", most=1)


def read(path: FilePath, **options: Any) -> Instance:
    """Reads a benchmark file, a CSV of streets or JSON; its content says which.

    The options are `capacity`, `vehicles`, `depot`, `dumps`, `dump_cost`, `max_cost`, `turns`, `u_turns`,
    `u_turn_penalty`, `objective`, `deviation` and `planning_share`.
    """
    chosen, text = InstanceOptions.from_mapping(options), read_text(path)
    return instance_of(text, _parse(text), chosen)


def is_periodic(text: Text) -> bool:
    return re.search(r"^\s*nbarcs\s*=", text.content[:10_000], re.MULTILINE | re.IGNORECASE) is not None


def _parse(text: Text) -> Draft:
    if is_json(text):
        return json_document.parse(text, json_document.document_of(text, "carp"))
    if is_periodic(text):
        raise text.error("this is an instance of 'periodic-carp'")
    if keyword_lists.recognises(text):
        return keyword_lists.parse(text)
    return csv_table.parse(text, csv_table.street_table(text))


def instance_of(text: Text, draft: Draft, options: NetworkOptions) -> Instance:
    fields, lines, sources = dict(draft.fields), dict(draft.lines), dict[str, Text]()
    for name in attrs.fields_dict(InstanceOptions):
        value = getattr(options, name, None)
        if value is not None and name != "turns":
            fields[name] = None if name in ("vehicles", "max_cost") and value == "unlimited" else value
    if options.turns is not None:
        if fields.get("turns"):
            raise text.error("it has turns of its own, so it takes no table of turns")
        sources["turns"] = read_text(options.turns)
        fields["turns"], lines["turns"] = csv_table.parse_turns(sources["turns"])
    for name in ("capacity", "depot"):
        if name not in fields:
            raise text.error(f"it gives no {name}: add one, or use the option `{name}`")
    with naming_rows(text, lines, sources):
        return Instance(**fields)


def meaning_of(instance: Instance) -> dict[str, Any]:
    """What a file must keep. The order of the streets is free."""
    facts = {
        name: getattr(instance, name)
        for name in attrs.fields_dict(Instance)
        if name not in ("name", "streets")
    }
    facts["streets"] = sorted(
        repr(
            (
                s.start,
                s.end,
                s.one_way,
                s.is_task,
                s.name,
                float(s.demand),
                *(f(r) for f in (s.passing, s.serving) for r in (False, True)),
            )
        )
        for s in instance.streets
    )
    return facts


def write(instance: Instance, path: FilePath) -> None:
    """Writes `.json`, `.csv`, or the mixed benchmark format as `.txt` or `.dat`, if nothing is lost."""
    write_by_suffix(
        path, instance, _RENDERERS, meaning_of, lambda text: instance_of(text, _parse(text), NetworkOptions())
    )
