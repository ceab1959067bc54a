"""Reads and writes instances."""

from typing import Any

import attrs

from colgen.core.settings import SettingsBase, number
from colgen.files.record_files import Layout
from colgen.files.text import FilePath
from colgen.problems.line_tsp.instance import FARTHEST, Instance, Point

_LAYOUT = Layout("line-tsp", {"points": Point}, ("points",), (attrs.fields(Instance).start,))


@attrs.frozen(kw_only=True)
class InstanceOptions(SettingsBase):
    """Changes to what a file says. None leaves it as it is."""

    start: float | None = number(
        None, "Where the route begins. Default: the file's, or 0.", -FARTHEST, FARTHEST
    )


def read(path: FilePath, **options: Any) -> Instance:
    """Reads JSON, or a table of points. The one option is `start`."""
    return _LAYOUT.read(path, Instance, attrs.asdict(InstanceOptions.from_mapping(options)))


def write(instance: Instance, path: FilePath) -> None:
    """Writes `.json` or `.csv`."""
    _LAYOUT.write(instance, path)
