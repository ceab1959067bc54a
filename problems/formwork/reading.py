"""Reads and writes instances."""

from typing import Any

import attrs

from colgen.core.settings import SettingsBase, number
from colgen.files.record_files import Layout
from colgen.files.text import FilePath
from colgen.problems.formwork.instance import Instance, Panel, Wall

_FIELDS = attrs.fields(Instance)
_LAYOUT = Layout(
    "formwork",
    {"panels": Panel, "walls": Wall},
    ("panels", "walls"),
    (_FIELDS.special_length, _FIELDS.duration),
)


@attrs.frozen(kw_only=True)
class InstanceOptions(SettingsBase):
    """Changes to what a file says. None leaves it as it is."""

    special_length: float | None = number(None, "The most of a wall that is left to special panels.")
    duration: int | None = number(None, "Days of the job. Default: those with a wall.", 1, whole=True)


def read(path: FilePath, **options: Any) -> Instance:
    """Reads JSON, or the tables `panels` and `walls`. The options are `special_length` and `duration`."""
    return _LAYOUT.read(path, Instance, attrs.asdict(InstanceOptions.from_mapping(options)))


def write(instance: Instance, path: FilePath) -> None:
    """Writes `.json`, or `.csv` with one table below the other."""
    _LAYOUT.write(instance, path)
