"""Solomon's format, also used by Gehring and Homberger."""

import re

from colgen.files.text import Line, Text, keyword
from colgen.files.values import Values, spelled
from colgen.problems.vrptw.formats.draft import Draft, vertex_rows
from colgen.problems.vrptw.instance import Instance

_COLUMNS = ("x", "y", "demand", "ready time", "due time", "service time")
_FLEET = re.compile(r"(vehicles?|(vehicle\s+)?number(\s+capacity)?)[\s\d:]*", re.IGNORECASE)
_HEADER = re.compile(r"x.*y.*demand.*ready.*due.*service")


def recognises(text: Text) -> bool:
    return any(_FLEET.fullmatch(line.text) for line in text.lines[:50])


def parse(text: Text) -> Draft:
    """The file's number of vehicles is no limit in the exact literature, so the fleet is unlimited."""
    lines, values = text.lines, Values(text)
    start = next(index for index, line in enumerate(lines) if _FLEET.fullmatch(line.text))
    end = next((i for i in range(start, len(lines)) if keyword(lines[i].text).startswith("cust")), None)
    if end is None:
        raise text.error("the CUSTOMER block is missing", lines[-1].number)
    fleet = [(w, line.number) for line in lines[start:end] for w in line.text.split() if w[-1].isdigit()]
    if len(fleet) != 2:
        raise text.error("the VEHICLE block must give a number and a capacity", lines[start].number)
    rows = _rows(text, lines[end:])
    ids, table = [], []
    for line, row in rows:
        first, *words = row.split()
        if len(words) != len(_COLUMNS):
            raise text.error(f"a row needs 7 numbers (id, {', '.join(_COLUMNS)}), not {len(words) + 1}", line)
        ids.append(values.whole(first, line, "the id"))
        pairs = zip(words, _COLUMNS, strict=True)
        table.append([values.number(word, line, f"the {what}", what == "due time") for word, what in pairs])
    x, y, demands, ready, due, service_times = zip(*table, strict=True)
    fields = {
        "name": lines[start - 1].text if start else text.stem,
        "ids": ids,
        "coordinates": list(zip(x, y, strict=True)),
        "demands": demands,
        "ready": ready,
        "due": due,
        "service_times": service_times,
        "capacity": values.number(*fleet[1], "the capacity"),
        "rounding": "truncate1",
    }
    return Draft(fields, {"": [row.number for row in rows]})


def _rows(text: Text, block: list[Line]) -> list[Line]:
    first = next((index for index, line in enumerate(block) if re.search(r"\d", line.text)), None)
    if first is None:
        raise text.error("the CUSTOMER block has no rows", block[-1].number)
    header = keyword(" ".join(line.text for line in block[:first]))
    if header not in ("customer", "customers") and not _HEADER.search(header):
        raise text.error(f"the columns must be id, {', '.join(_COLUMNS)}", block[first - 1].number)
    return block[first:]


def render(instance: Instance) -> str:
    lines = [instance.name, "", "VEHICLE", "NUMBER     CAPACITY"]
    lines += [f"{instance.num_customers:6} {spelled(instance.capacity):>12}", "", "CUSTOMER"]
    lines += ["CUST NO.    XCOORD.    YCOORD.     DEMAND READY TIME   DUE DATE SERVICE TIME", ""]
    for own, row in zip(instance.ids, vertex_rows(instance), strict=True):
        lines.append(f"{own:>8}" + "".join(f" {spelled(value):>10}" for value in row))
    return "\n".join(lines) + "\n"
