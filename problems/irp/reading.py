"""Reads and writes instances, and changes them as the user's options say."""

import math
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.core.settings import SettingsBase, number, optional
from colgen.files.documents import is_json
from colgen.files.faulty_rows import naming_rows
from colgen.files.text import FilePath, read_text
from colgen.files.writing import known_suffix, write_atomically
from colgen.problems.irp.formats import csv_table, json_document
from colgen.problems.irp.instance import MAX_PERIOD, ROUTE_COSTS, SCENARIOS, Instance, as_periods

_RENDERERS = {".json": json_document.render, ".csv": csv_table.render}


@attrs.frozen(kw_only=True)
class InstanceOptions(SettingsBase):
    """Changes to what a file says. None leaves it as it is."""

    capacity: float | None = number(None, "What a truck holds.")
    alpha: float | None = number(None, "The cost of a unit of route time, where a truck costs 1.")
    periods: Any = attrs.field(
        default=None,
        metadata={"help": "The periods of routes, as in 1,2,3. Default: the file's, or 1 to 6."},
        converter=attrs.converters.optional(as_periods),
    )
    fixed_partition: bool | None = optional("Keep each bin on one route.")
    scenario: str | None = optional("Routes that repeat, or one horizon. Default: periodic.", SCENARIOS)
    horizon: int | None = number(
        None,
        "Of the scenarios cyclic and known-start. Default: the largest period.",
        1,
        MAX_PERIOD,
        whole=True,
    )
    route_cost: str | None = optional(
        "Default: star, but driven if there are windows or a duration limit.", ROUTE_COSTS
    )
    max_duration: float | None = number(None, "The longest that a driven route may last.")


def read(path: FilePath, **options: Any) -> Instance:
    """Reads a JSON or CSV file; its content says which.

    The options are `capacity`, `alpha`, `periods`, `fixed_partition`, `scenario`, `horizon`, `route_cost`
    and `max_duration`.
    """
    given = attrs.asdict(InstanceOptions.from_mapping(options), filter=lambda _, value: value is not None)
    text = read_text(path)
    fields, lines = (json_document.parse(text), None) if is_json(text) else csv_table.parse(text)
    fields |= given
    for name in ("capacity", "alpha"):
        if name not in fields:
            raise text.error(f"the file does not give {name}: add it there, or use --{name}")
    limits = [fields.get("max_duration", math.inf), *fields["due"]]
    timed = any(limit != math.inf for limit in limits) or any(fields["ready"])
    with naming_rows(text, {"": lines or ()}):
        instance = Instance(**{"route_cost": "driven" if timed else "star", **fields})
        only_huge_limits = timed and not instance.is_timed and "route_cost" not in fields
        return attrs.evolve(instance, route_cost="star") if only_huge_limits else instance


def write(instance: Instance, path: FilePath) -> None:
    """Writes `.json`, or `.csv` for an instance without a matrix of travel times."""
    suffix = known_suffix(path, _RENDERERS)
    if suffix == ".csv" and instance.given_travel_times is not None:
        raise InputError(f"{path}: .csv cannot hold the travel times of this instance; use .json")
    write_atomically(path, _RENDERERS[suffix](instance))
