"""Reads and writes instances, and changes them as the user's options say."""

import logging
import random
from typing import Any

import attrs

from colgen.core.distances import rounding_step
from colgen.core.errors import InputError
from colgen.core.settings import SettingsBase, number, optional
from colgen.files.documents import is_json
from colgen.files.faulty_rows import naming_rows
from colgen.files.text import FilePath, Text, read_text
from colgen.files.values import identifier, limit_or_unlimited
from colgen.files.writing import write_by_suffix
from colgen.problems.vrptw.formats import csv_table, json_document, solomon, vrplib
from colgen.problems.vrptw.formats.draft import Draft
from colgen.problems.vrptw.instance import Instance

_RENDERERS = {
    ".json": json_document.render,
    ".vrp": vrplib.render,
    ".csv": csv_table.render,
    ".txt": solomon.render,
}
_KEPT = """distances travel_times coordinates demands service_times ready due capacity max_vehicles
    min_vehicles stack_height light delivery"""

logger = logging.getLogger(__name__)


def _id_list(value: Any) -> Any:
    if isinstance(value, str):
        return tuple(identifier(word.strip()) for word in value.split("," if "," in value else None) if word)
    return value


@attrs.frozen(kw_only=True)
class FleetOptions(SettingsBase):
    """Changes to what a file says. None leaves it as it is."""

    customers: int | None = number(None, "Keep the first N customers.", whole=True)
    capacity: float | None = number(None, "What a vehicle holds.")
    vehicles: int | str | None = attrs.field(
        default=None,
        converter=limit_or_unlimited,
        metadata={"help": "At most N, or `unlimited`. Default: the file's, but unlimited for Solomon files."},
    )
    min_vehicles: int | None = number(None, "At least N vehicles.", whole=True)
    rounding: str | None = optional(
        "Of distances and travel times: none, nearest, truncate1, or others such as ceil and nearest2. "
        "Default: truncate1 for Solomon files, else what the file declares, else none.",
        validator=lambda _, __, value: value is None or rounding_step(value),
    )


@attrs.frozen(kw_only=True)
class InstanceOptions(FleetOptions):
    stack_height: int | None = number(None, "Items in a stack; 1 means no fragility.", least=1, whole=True)
    light: Any = attrs.field(
        default=None, converter=_id_list, metadata={"help": "The ids of the light customers, as in 3,5,8."}
    )
    light_share: float | None = number(None, "Make this share of the customers light, at random.", most=1)
    light_seed: int = number(0, "Seed of the draw for the light share.", whole=True)
    delivery: bool | None = optional("Deliver the items instead of collecting them.")

    def __attrs_post_init__(self) -> None:
        if self.light is not None and self.light_share is not None:
            raise InputError("give the light customers or a light share, not both")


def read(path: FilePath, **options: Any) -> Instance:
    """Reads a Solomon, VRPLIB, CSV or JSON file; its content says which.

    The options are `customers`, `capacity`, `vehicles`, `min_vehicles`, `rounding`, `stack_height`,
    `light`, `light_share`, `light_seed` and `delivery`.
    """
    instance = _instance(read_text(path), InstanceOptions.from_mapping(options))
    if instance.light.any() and instance.stack_height == 1 and options.get("stack_height") is None:
        logger.warning("%s: light customers have no effect without a stack height", path)
    if instance.stack_height > 1 and not instance.light.any():
        logger.warning("%s: the stack height has no effect without light customers", path)
    return instance


def _parse(text: Text) -> Draft:
    if is_json(text):
        return json_document.parse(text)
    if vrplib.recognises(text):
        return vrplib.parse(text)
    return solomon.parse(text) if solomon.recognises(text) else csv_table.parse(text)


def _instance(text: Text, options: InstanceOptions) -> Instance:
    draft = _parse(text)
    count = len(draft.fields["demands"]) - 1
    if options.customers is not None:
        if options.customers > count:
            raise text.error(f"it has {count} customers, fewer than the {options.customers} asked for")
        draft, count = draft.restricted(range(options.customers + 1)), options.customers
    fields = draft.fields
    for name in ("capacity", "min_vehicles", "rounding", "stack_height", "light", "delivery"):
        if getattr(options, name) is not None:
            fields[name] = getattr(options, name)
    if options.vehicles is not None:
        fields["max_vehicles"] = None if options.vehicles == "unlimited" else options.vehicles
    if options.light_share is not None:
        fields["light"] = _drawn(count, options.light_share, options.light_seed)
    if "capacity" not in fields:
        raise text.error("it gives no capacity: add one, or use the option `capacity`")
    with naming_rows(text, draft.lines):
        return Instance(**fields)


def _drawn(count: int, share: float, seed: int) -> list[bool]:
    # Saved results name only the seed, and Python promises that random() never changes its stream.
    draw = random.Random(int(seed)).random
    chosen = set(sorted(range(1, count + 1), key=lambda _: draw())[: int(share * count + 0.5)])
    return [vertex in chosen for vertex in range(count + 1)]


def write(instance: Instance, path: FilePath) -> None:
    """Writes `.json`, `.vrp`, `.csv` or Solomon's `.txt`. It refuses a format that would change the data."""
    write_by_suffix(path, instance, _RENDERERS, _kept, lambda text: _instance(text, InstanceOptions()))


def _kept(instance: Instance) -> dict[str, Any]:
    return {name: getattr(instance, name) for name in _KEPT.split()}
