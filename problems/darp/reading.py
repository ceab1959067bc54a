"""Reads and writes instances, and changes them as the user's options say."""

from typing import Any

import attrs

from colgen.core.settings import SettingsBase, number
from colgen.files.documents import is_json
from colgen.files.faulty_rows import naming_rows
from colgen.files.text import FilePath, Text, read_text
from colgen.files.values import limit_or_unlimited
from colgen.files.writing import write_by_suffix
from colgen.problems.darp.formats import cordeau, csv_table, json_document, road_network
from colgen.problems.darp.formats.draft import Draft
from colgen.problems.darp.instance import Instance
from colgen.problems.darp.uncertainty import Uncertainty

_RENDERERS = {".json": json_document.render, ".csv": csv_table.render, ".txt": cordeau.render}
_KEPT = """ids distances travel_times loads max_ride ready due service_times capacity vehicles max_duration
    uncertainty"""


def _of_uncertainty(name: str) -> Any:
    field = attrs.fields_dict(Uncertainty)[name]
    purpose = f"{field.metadata['help']} It makes travel times random. Default then: {field.default}."
    return attrs.field(
        default=None,
        validator=attrs.validators.optional(field.validator or []),
        metadata={**field.metadata, "help": purpose},
    )


@attrs.frozen(kw_only=True)
class InstanceOptions(SettingsBase):
    """Changes to what a file says. None leaves it as it is."""

    vehicles: int | str | None = attrs.field(
        default=None, converter=limit_or_unlimited, metadata={"help": "At most N, or `unlimited`."}
    )
    capacity: float | None = number(None, "The places in a vehicle.")
    max_ride: float | None = number(None, "The longest ride, for all requests.")
    max_duration: float | None = number(None, "The longest route.")
    speed: float | None = number(None, "Distance in one unit of time.")
    policy: str | None = _of_uncertainty("policy")
    deviation: float | None = _of_uncertainty("deviation")
    ride_variance: str | None = _of_uncertainty("ride_variance")
    estimator: str | None = _of_uncertainty("estimator")
    replications: int | None = _of_uncertainty("replications")


def read(path: FilePath, **options: Any) -> Instance:
    """Reads a Cordeau, road-network, CSV or JSON file; its content says which.

    The options are `vehicles`, `capacity`, `max_ride`, `max_duration`, `speed`, and those of `Uncertainty`.
    """
    return _instance(read_text(path), InstanceOptions.from_mapping(options))


def _parse(text: Text) -> Draft:
    if is_json(text):
        return json_document.parse(text)
    if road_network.recognises(text):
        return road_network.parse(text)
    return cordeau.parse(text) if cordeau.recognises(text) else csv_table.parse(text)


def _instance(text: Text, options: InstanceOptions) -> Instance:
    fields, lines = _parse(text)
    given = {name: value for name, value in attrs.asdict(options).items() if value is not None}
    if random := {name: given.pop(name) for name in attrs.fields_dict(Uncertainty) if name in given}:
        given["uncertainty"] = attrs.evolve(fields.get("uncertainty") or Uncertainty(), **random)
    fields |= given | ({"vehicles": None} if options.vehicles == "unlimited" else {})
    if "capacity" not in fields:
        raise text.error("it gives no capacity: add one, or use the option `capacity`")
    if options.speed is not None and fields.get("travel_times") is not None:
        raise text.error("it gives travel times, so a speed would have no effect")
    with naming_rows(text, {"": [*lines, *lines[:1]]}):  # a file may have one row for both depots
        return Instance(**fields)


def write(instance: Instance, path: FilePath) -> None:
    """Writes `.json`, `.csv` or Cordeau's `.txt`. It refuses a format that would change the data."""
    write_by_suffix(path, instance, _RENDERERS, _kept, lambda text: _instance(text, InstanceOptions()))


def _kept(instance: Instance) -> dict[str, Any]:
    return {name: getattr(instance, name) for name in _KEPT.split()}
