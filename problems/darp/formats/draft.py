"""What a file says, before the user's options change it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from colgen.files.text import Line, Text
from colgen.files.values import Values
from colgen.problems.darp.instance import MAX_REQUESTS


class Draft(NamedTuple):
    fields: dict[str, Any]
    """The arguments of `Instance`."""
    lines: Sequence[int] = ()
    """By node, where it stands in the file."""


def numbers_in(text: Text, values: Values, line: Line, names: Sequence[str]) -> list[float]:
    words = line.text.split()
    if len(words) != len(names):
        raise text.error(f"expected {len(names)} numbers ({', '.join(names)}), not {len(words)}", line.number)
    return [values.number(word, line.number, f"the {name}") for word, name in zip(words, names, strict=True)]


def node_table(
    text: Text, values: Values, lines: Sequence[Line], names: Sequence[str]
) -> dict[str, np.ndarray]:
    """By column, of rows that are numbered from 0 and pair up in their loads."""
    if len(lines) > 2 * MAX_REQUESTS + 2:
        raise text.error(f"it has {len(lines)} nodes, but the limit is {MAX_REQUESTS} requests")
    table = dict(
        zip(names, np.array([numbers_in(text, values, line, names) for line in lines]).T, strict=True)
    )
    for node in np.flatnonzero(table["id"] != np.arange(len(lines))).tolist():
        raise text.error(f"expected node {node}, not {table['id'][node]:g}", lines[node].number)
    count, loads = (len(lines) - 1) // 2, table["load"]
    expected = np.r_[0, loads[1 : count + 1], 0 - loads[1 : count + 1], 0][: len(lines)]
    for node in np.flatnonzero(loads != expected).tolist():
        raise text.error(
            f"the load of node {node} must be {expected[node]:g}, not {loads[node]:g}", lines[node].number
        )
    return table


def node_fields(table: dict[str, np.ndarray]) -> dict[str, Any]:
    loads = table["load"][1 : (len(table["load"]) - 1) // 2 + 1]
    return {
        "loads": loads,
        "service_times": table["service"],
        "ready": table["earliest"],
        "due": table["latest"],
    }
