"""Reads and writes, as JSON and as tables, what is made of the fields of `entries`."""

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from pathlib import Path
from typing import Any, TypeVar

import attrs

from colgen.core.errors import InputError
from colgen.core.records import from_plain
from colgen.files.clock import minutes_in
from colgen.files.documents import is_json, json_text, require_known
from colgen.files.entries import EntryError
from colgen.files.instance_json import heading, instance_document
from colgen.files.table import Table, read_table, shared_value
from colgen.files.table_sets import separate_tables, stacked_tables
from colgen.files.text import FilePath, Text, keyword, read_text
from colgen.files.values import Id, as_id, shortened, spelled
from colgen.files.writing import known_suffix, write_atomically, write_faithfully

Built = TypeVar("Built")
_Places = dict[int, tuple[Text, int]]  # by the identity of an entry


@attrs.frozen
class Layout:
    """A problem's files. `tables` gives the class of each list's entries.

    `settings` are fields with one value for the instance: keys of the JSON, or columns of the first table.
    """

    problem: str
    tables: Mapping[str, type]
    required: Sequence[str]
    settings: Sequence[Any] = ()

    def read(self, path: FilePath, build: Callable[..., Built], overrides: Mapping[str, Any]) -> Built:
        """`build` gets the `name`, the lists and the settings that are given."""
        tables, places = separate_tables(path, self.tables), _Places()
        text = read_text(path) if tables is None else Text("", path)
        if tables is None and is_json(text):
            fields = self._from_json(text)
        else:
            fields = self._from_tables(text, self._stacked(text) if tables is None else tables, places)
        fields |= {name: value for name, value in overrides.items() if value is not None}
        try:
            return build(**{"name": Path(os.path.abspath(path)).stem, **fields})
        except InputError as error:
            source, line = places.get(
                id(error.entry if isinstance(error, EntryError) else None), (text, None)
            )
            raise source.error(error, line) from None

    def _stacked(self, text: Text) -> dict[str, Text]:
        if len(self.tables) == 1:
            return dict.fromkeys(self.tables, text)
        headers = {
            name: {
                keyword(word)
                for key, others in _headers(attrs.fields(kind)).items()
                for word in (key, *others)
            }
            for name, kind in self.tables.items()
        }
        return stacked_tables(text, headers)

    def _from_tables(self, whole: Text, texts: Mapping[str, Text], places: _Places) -> dict[str, Any]:
        for name in (name for name in self.required if name not in texts):
            ways = f"a file {name}.csv in a folder, a sheet of that name, or a part below a line {name!r}"
            raise whole.error(f"there is no table of {name}: it is {ways}")
        host, fields = next(iter(self.tables)), {}
        tables = {
            name: _table(text, self.tables[name], self.settings if name == host else ())
            for name, text in texts.items()
        }
        ids = {
            as_id(row.cells[field.name])
            for name, table in tables.items()
            for field in attrs.fields(self.tables[name])
            for row in table.rows
            if field.metadata["cell"] == "id" and field.name in row.cells
        }
        for name, table in tables.items():
            fields[name] = _entries(texts[name], table, self.tables[name], ids)
            places |= {
                id(e): (texts[name], row.line) for e, row in zip(fields[name], table.rows, strict=True)
            }
        for field in self.settings:
            reader = _reader(texts[host], tables[host], field, ids)
            if (value := shared_value(texts[host], tables[host], field.name, reader)) is not None:
                fields[field.name] = value
        return fields

    def _from_json(self, text: Text) -> dict[str, Any]:
        settings = [field.name for field in self.settings]
        document = instance_document(text, [self.problem], (*settings, *self.tables))
        with text.naming():
            fields = {key: document[key] for key in settings if key in document}
            for name, kind in self.tables.items():
                if name in document or name in self.required:
                    fields[name] = _listed(document.get(name), kind, name)
        return fields | ({"name": str(document["name"])} if document.get("name") else {})

    def write(self, instance: Any, path: FilePath) -> None:
        """Writes `.json`, or `.csv` with one table below the other."""
        lists = {name: list(entries) for name in self.tables if (entries := getattr(instance, name, ()))}
        settings = _given(instance, [field for field in self.settings if hasattr(instance, field.name)])
        if known_suffix(path, (".json", ".csv")) == ".json":
            plain = {
                name: [_given(e, attrs.fields(self.tables[name])) for e in lists[name]] for name in lists
            }
            head = heading(self.problem) | {"name": instance.name}
            write_atomically(path, json_text(head | settings | plain))
            return
        parts = [
            f"{name}\n" * (len(self.tables) > 1) + table_text(entries, settings if index == 0 else {})
            for index, (name, entries) in enumerate(lists.items())
        ]
        write_faithfully(
            path, "\n".join(parts), lists, lambda text: self._from_tables(text, self._stacked(text), {})
        )


def _listed(entries: Any, kind: type, name: str) -> list[Any]:
    if not isinstance(entries, list):
        raise InputError(f"an instance needs a list of {name!r}")
    keys, records = tuple(attrs.fields_dict(kind)), list[Any]()
    for index, entry in enumerate(entries):
        require_known(entry, keys, f"{name}[{index}]")
        given = {k: v for k, v in entry.items() if v is not None} if isinstance(entry, dict) else entry
        records.append(from_plain(given, kind, f"{name}[{index}]"))
    return records


def _headers(fields: Iterable[Any]) -> dict[str, Sequence[str]]:
    return {field.name: field.metadata["names"] for field in fields}


def _needed(kind: type) -> list[str]:
    return [field.name for field in attrs.fields(kind) if field.default is attrs.NOTHING]


def _table(text: Text, kind: type, settings: Sequence[Any] = ()) -> Table:
    return read_table(text, _headers([*attrs.fields(kind), *settings]), _needed(kind))


def _split(cell: str, ids: Set[Id]) -> list[str]:
    """A space or a mark separates, unless it is part of an id."""
    parts = [cell] if as_id(cell) in ids else [part for part in re.split(r"[;,|+]", cell) if part.strip()]
    return [word for part in parts for word in ([part] if as_id(part) in ids else part.split())]


def _reader(text: Text, table: Table, field: Any, ids: Set[Id]) -> Callable[[str, int, str], Any]:
    cell = field.metadata["cell"]
    readers: dict[str, Callable[[str, int, str], Any]] = {
        "number": table.values.number,
        "whole": table.values.whole,
        "flag": table.values.flag,
        "minutes": lambda *place: minutes_in(text, table.values, *place),
        "id": lambda word, *_: word,
        "ids": lambda word, *_: _split(word, ids),
        "text": lambda word, *_: word,
    }
    return readers[cell]


def _entries(text: Text, table: Table, kind: type, ids: Set[Id]) -> list[Any]:
    readers = {field.name: _reader(text, table, field, ids) for field in attrs.fields(kind)}
    entries, needed = [], _needed(kind)
    for line, cells in table.rows:
        for column in (column for column in needed if column not in cells):
            raise text.error(f"the {column} is blank", line)
        values = {
            key: readers[key](word, line, f"the {key}") for key, word in cells.items() if key in readers
        }
        with text.naming(line):
            entries.append(kind(**values))
    return entries


def read_entries(path: FilePath, kind: type[Built]) -> list[Built]:
    """The rows of one table, such as a solution's."""
    text = read_text(path)
    return _entries(text, _table(text, kind), kind, set())


def _given(entry: Any, fields: Iterable[Any]) -> dict[str, Any]:
    """Without the values that are defaults."""
    return {f.name: shortened(value) for f in fields if (value := getattr(entry, f.name)) != f.default}


def _word(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " + ".join(map(str, value))
    return spelled(value) if isinstance(value, float) else str(value)


def table_text(entries: Sequence[Any], settings: Mapping[str, Any] | None = None) -> str:
    """A CSV table of at least one entry, with `settings` in its first row."""
    fields = attrs.fields(type(entries[0]))
    rows = [_given(entry, fields) for entry in entries]
    rows[0] |= settings or {}
    used = {field.name for field in fields[:2]}.union(*rows)  # a header is known by two names
    output = io.StringIO()
    columns = [name for name in (*(field.name for field in fields), *(settings or ())) if name in used]
    writer = csv.DictWriter(output, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _word(value) for name, value in row.items()} for row in rows)
    return output.getvalue()
