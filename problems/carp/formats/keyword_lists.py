"""The benchmark formats: `KEY : value` headers in Spanish or English, and lists of edges and arcs."""

import collections
import functools
import logging
import math
import re
from typing import Any

from colgen.files.text import Line, Text, keyword
from colgen.files.values import Values, spelled
from colgen.problems.carp.formats.draft import Draft, built
from colgen.problems.carp.instance import Instance
from colgen.problems.carp.streets import Street


def _by_spelling(spellings: dict[Any, str]) -> dict[str, Any]:
    return {word: meaning for meaning, words in spellings.items() for word in words.split()}


# A kind of street is whether it is required, and whether it is one-way.
_KINDS = {
    (True, False): "REQ_EDGES",
    (False, False): "NOREQ_EDGES",
    (True, True): "REQ_ARCS",
    (False, True): "NOREQ_ARCS",
}
_COUNTS = {keyword(name): kind for kind, name in _KINDS.items()} | _by_spelling(
    {(True, False): "aristasreq requirededges", (False, False): "aristasnoreq nonrequirededges"}
)
_LISTS = {start + word: kind for word, kind in _COUNTS.items() for start in ("list", "lista")}
_HEADERS = _by_spelling(
    {
        "name": "nombre name",
        "nodes": "vertices nodes",
        "capacity": "capacidad capacity",
        "depot": "deposito depot",
        "dump_cost": "dumpingcost",
        "max_cost": "maxtrip",
        "": "comentario comment vehiculos vehicles tipocostesaristas costetotalreq totalcostofrequirededges",
    }
)
_LABELS = _by_spelling(
    {"cost": "coste cost travcost", "service_cost": "servcost", "demand": "demanda demand"}
)
_PAIR = re.compile(r"\(\s*([^\s,;()]+)\s*[,;]\s*([^\s,;()]+)\s*\)(.*)")

logger = logging.getLogger(__name__)


def recognises(text: Text) -> bool:
    keys = {keyword(line.text.partition(":")[0]) for line in text.lines[:60] if ":" in line.text}
    return bool(keys & _COUNTS.keys() or keys & _LISTS.keys())


def parse(text: Text) -> Draft:
    values = Values(text, (word for line in text.lines for word in line.text.rpartition(")")[2].split()))
    headers: dict[Any, tuple[str, int]] = {}
    streets, lines, kind = [], [], None
    for line in text.lines:
        before, colon, value = line.text.partition(":")
        key = keyword(before)
        if key in _LISTS:
            kind = _LISTS[key]
        elif colon and (key in _HEADERS or key in _COUNTS):
            meaning = _COUNTS.get(key) or _HEADERS[key]
            if meaning and headers.setdefault(meaning, (value.strip(), line.number))[0] != value.strip():
                raise text.error(f"{before.strip()} is given twice", line.number)
        elif line.text[0] == "(" or (line.text[0].isdigit() and headers):
            streets.append(_street(text, values, line, kind))
            lines.append(line.number)
        elif key in ("end", "eof", "nodescostdemand") or not key:
            continue
        elif headers:
            raise text.error(f"{line.text[:40]!r} is neither a known keyword nor a street", line.number)
        else:
            logger.warning("%s, line %d: this is taken for a title", text.path, line.number)
    _check_counts(text, values, headers, streets, lines)
    fields: dict[str, Any] = {
        "streets": streets,
        "name": headers.get("name", ("",))[0].removesuffix(".dat") or text.stem,
    }
    for name in ("depot", "capacity", "dump_cost", "max_cost"):
        if name in headers:
            read = values.whole if name == "depot" else functools.partial(values.number, infinite=True)
            fields[name] = read(*headers[name], f"the {name.replace('_', ' ')}")
    return Draft(fields, {"streets": lines})


def _street(text: Text, values: Values, line: Line, kind: tuple[bool, bool] | None) -> Street:
    pair = _PAIR.fullmatch(line.text)
    words = [pair[1], pair[2], *pair[3].split()] if pair else line.text.split()
    if not pair and kind is None and len(words) == 4:
        stated = {"cost": words[2], "demand": words[3]}
    else:
        stated = {
            _LABELS.get(keyword(label), ""): word
            for label, word in zip(words[2::2], words[3::2], strict=False)
        }
        complete = kind is not None and "cost" in stated and ("demand" in stated or not kind[0])
        if not pair or not complete or "" in stated or len(words) != 2 + 2 * len(stated):
            form = "i j cost demand" if kind is None else "(i, j) cost c" + " demand r" * kind[0]
            raise text.error(f"a street should read `{form}` here, not {line.text[:60]!r}", line.number)
    ends = (values.whole(word, line.number, "a node") for word in words[:2])
    numbers = {
        name: math.inf
        if (name, word.lower()) == ("cost", "null")
        else values.number(word, line.number, f"the {name.replace('_', ' ')}", name != "demand")
        for name, word in stated.items()
    }
    flags = {} if kind is None else {"required": kind[0], "one_way": kind[1]}
    return built(text, line.number, Street, *ends, **numbers, **flags)


def _check_counts(
    text: Text, values: Values, headers: dict[Any, tuple[str, int]], streets: list[Street], lines: list[int]
) -> None:
    """A file that was cut short must not pass for a smaller network."""
    found = collections.Counter((street.is_task, street.one_way) for street in streets)
    for kind in _KINDS.keys() & headers.keys():
        what = f"{'required' if kind[0] else 'other'} {'arcs' if kind[1] else 'edges'}"
        if (stated := values.whole(*headers[kind], f"the number of {what}")) != found[kind]:
            raise text.error(f"{stated} {what} are announced, but {found[kind]} are listed", headers[kind][1])
    if "nodes" in headers:
        count = values.whole(*headers["nodes"], "the number of nodes")
        for street, line in zip(streets, lines, strict=True):
            if not all(isinstance(node, int) and 0 <= node <= count for node in (street.start, street.end)):
                raise text.error(f"{street} has an end beyond the {count} nodes", line)


def render(instance: Instance) -> str:
    """In the English keywords of the mixed benchmarks."""
    groups = {kind: [s for s in instance.streets if (s.is_task, s.one_way) == kind] for kind in _KINDS}
    highest = max(node if isinstance(node, int) else 0 for node in instance.network.nodes)
    lines = [f"NAME : {instance.name}", f"NODES : {highest}"]
    lines += [f"{name} : {len(groups[kind])}" for kind, name in _KINDS.items()]
    lines += [f"CAPACITY : {spelled(instance.capacity)}", f"DUMPING_COST : {spelled(instance.dump_cost)}"]
    lines += [] if instance.max_cost is None else [f"MAX_TRIP : {spelled(instance.max_cost)}"]
    for kind, streets in groups.items():
        lines += [f"LIST_{_KINDS[kind]} :"] if streets else []
        for street in streets:
            served = f"serv_cost {spelled(street.serving())} trav_cost {spelled(street.cost)}"
            served += f" demand {spelled(street.demand)}"
            lines.append(
                f"({street.start},{street.end}) " + (served if kind[0] else f"cost {spelled(street.cost)}")
            )
    return "\n".join([*lines, f"DEPOT : {instance.depot}", ""])
