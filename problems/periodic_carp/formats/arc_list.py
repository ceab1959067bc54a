"""The public periodic files: `key=value` headers, and a line for each arc with its successors."""

import logging
import math
import re
from typing import Any, NamedTuple

from colgen.files.text import Line, Text, keyword
from colgen.files.values import Values
from colgen.problems.carp.interface import Draft, Street, Turn, built
from colgen.problems.periodic_carp.instance import Schedule

NOTE = "the file has no day patterns; those of the thesis' week are used"

_FIELD = re.compile(r"([A-Za-z_]+)\s*=\s*((?i:infinity|inf|null)\b|(?:[^A-Za-z=]|(?<=\d)[eE](?=[+-]?\d))*)")

logger = logging.getLogger(__name__)


def weekly(frequency: int) -> Schedule:
    """The thesis' combinations in a week: 13 14 15 24 25 35, and 124 125 134 135 145 235 245."""
    return Schedule(
        frequency, min_spacing=2 if frequency == 2 else None, max_spacing=4 if frequency == 3 else None
    )


class _Arc(NamedTuple):
    line: int
    start: int
    end: int
    demand: float
    cost: float
    service: float
    inverse: int
    frequency: int
    successors: list[int]


def _arc(text: Text, values: Values, line: Line) -> tuple[int, _Arc]:
    fields = {keyword(key): value.strip(" ,;\t") for key, value in _FIELD.findall(line.text)}
    for key in ("arc", "from", "to", "qty", "trav", "col", "inv", "succ", "freq"):
        if key not in fields:
            raise text.error(f"the arc has no `{key}=`", line.number)
    number, start, end, inverse, frequency = (
        values.whole(fields[k], line.number, k) for k in ("arc", "from", "to", "inv", "freq")
    )
    demand = values.number(fields["qty"], line.number, "qty")
    cost, service = (
        math.inf if fields[key].lower() == "null" else values.number(fields[key], line.number, key, True)
        for key in ("trav", "col")
    )
    successors = [
        values.whole(word, line.number, "a successor") for word in re.findall(r"[^,\s]+", fields["succ"])
    ]
    return number, _Arc(line.number, start, end, demand, cost, service, inverse, frequency, successors)


def parse(text: Text) -> tuple[Draft, dict[str, Any]]:
    """The network, and the arguments of the periodic instance."""
    values, headers = Values(text), {}
    arcs: dict[int, _Arc] = {}
    for line in text.lines:
        key, equals, value = line.text.partition("=")
        if keyword(key) == "arc":
            number, arc = _arc(text, values, line)
            if arcs.setdefault(number, arc) is not arc:
                raise text.error(f"arc {number} is listed twice", line.number)
        elif equals:
            headers[keyword(key)] = value.strip(), line.number
        elif headers and not line.text.startswith("!"):
            raise text.error(f"{line.text[:40]!r} is neither a header nor an arc", line.number)
    if "nbarcs" in headers and (stated := values.whole(*headers["nbarcs"], "nbarcs")) != len(arcs):
        raise text.error(f"{stated} arcs are announced, but {len(arcs)} are listed", headers["nbarcs"][1])
    arcs = {number: arc for number, arc in arcs.items() if arc.demand != -1}  # without the depot's loop
    streets, lines, schedules, street_of = _streets(text, arcs)
    turns = [
        Turn(
            arc.start,
            arc.end,
            other.end,
            forbidden=True,
            from_street=street_of[number],
            to_street=street_of[onward],
        )
        for number, arc in arcs.items()
        for onward, other in arcs.items()
        if other.start == arc.end and onward not in arc.successors
    ]
    fields: dict[str, Any] = {
        "name": headers.get("name", ("",))[0] or text.stem,
        "streets": streets,
        "turns": turns,
    }
    fields |= {
        key: read(*headers[key], key)
        for key, read in (("capacity", values.number), ("depot", values.whole))
        if key in headers
    }
    logger.warning("%s: %s", text.path, NOTE)
    return Draft(fields, {"streets": lines}), {"schedules": schedules, "demands": "cyclic", "note": NOTE}


def _streets(
    text: Text, arcs: dict[int, _Arc]
) -> tuple[list[Street], list[int], dict[int, Schedule], dict[int, int]]:
    """The streets, their lines, their schedules, and the number of each arc's street."""
    streets, lines, schedules, street_of = [], [], {}, {}  # type: ignore[var-annotated]
    for number, arc in arcs.items():
        if number in street_of:
            continue
        back = arcs.get(arc.inverse) if arc.inverse != number else None
        own: dict[str, Any] = {"one_way": back is None, "service_cost": arc.service if arc.demand else None}
        if back is not None:
            if (back.start, back.end, back.inverse, back.demand) != (arc.end, arc.start, number, arc.demand):
                raise text.error(f"arc {arc.inverse} is not the opposite of arc {number}", arc.line)
            if arc.demand and back.frequency != arc.frequency:
                raise text.error(f"arc {arc.inverse}, its opposite, has another frequency", arc.line)
            if (back.cost, back.service) != (arc.cost, arc.service):
                own |= {
                    "reverse_cost": back.cost,
                    "reverse_service_cost": back.service if arc.demand else None,
                }
            street_of[arc.inverse] = len(streets) + 1
        streets.append(built(text, arc.line, Street, arc.start, arc.end, arc.cost, arc.demand, **own))
        lines.append(arc.line)
        street_of[number] = len(streets)
        if arc.demand:
            schedules[len(streets)] = built(text, arc.line, weekly, arc.frequency)
    return streets, lines, schedules, street_of
