"""Several named tables: the files of a folder, the sheets of a workbook, or the parts of one file."""

import difflib
import logging
import os
import re
from collections.abc import Iterable, Mapping, Set
from pathlib import Path

from colgen.core.errors import InputError
from colgen.files.text import FilePath, Text, keyword, read_sheets, read_text

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")

logger = logging.getLogger(__name__)


def separate_tables(path: FilePath, names: Iterable[str]) -> dict[str, Text] | None:
    """The tables of a folder, or of a workbook with several sheets. None for any other file."""
    if os.path.isdir(path):
        try:
            files = sorted(file for file in Path(path).iterdir() if file.suffix.lower() in _SUFFIXES)
        except OSError as error:
            raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}") from None
        shown = {file.name: file.stem for file in files if not file.name.startswith((".", "~$"))}
        return {name: read_text(Path(path, file)) for name, file in _matched(path, shown, names).items()}
    sheets = read_sheets(path) if os.path.isfile(path) else {}
    if len(sheets) < 2:
        return None
    return {name: sheets[sheet] for name, sheet in _matched(path, {s: s for s in sheets}, names).items()}


def _matched(path: FilePath, titles: Mapping[str, str], names: Iterable[str]) -> dict[str, str]:
    known, found = list(names), dict[str, str]()
    for place, title in titles.items():
        name = keyword(title)
        if name in found:
            raise InputError(f"{os.fspath(path)}: both {found[name]!r} and {place!r} hold the {name}")
        if name in known:
            found[name] = place
    for place in sorted(set(titles) - set(found.values())):
        absent = [name for name in known if name not in found]
        if close := difflib.get_close_matches(keyword(titles[place]), absent, 1, cutoff=0.8):
            hint = f"call it {close[0]!r} if that is what it is, or else something less like it"
            raise InputError(f"{os.fspath(path)}: {place!r} is unknown: {hint}")
        logger.warning("%s: %r is not used", os.fspath(path), place)
    return found


def stacked_tables(text: Text, columns: Mapping[str, Set[str]]) -> dict[str, Text]:
    """Each table stands below a line that holds just its name. Lines keep their numbers.

    `columns` has the keywords of each table's headers, so that none is taken for a title and lost.
    """
    lines = text.content.split("\n")
    headings: dict[str, int] = {}
    for index, line in enumerate(lines):
        if len(line) < 1000 and (name := keyword(line)) in columns:
            if name in headings:
                raise text.error(f"the {name} began in line {headings[name] + 1} already", index + 1)
            headings[name] = index
        elif not headings and index < 50:
            words = set(map(keyword, re.split(r"[,;\t|]", line[:10_000])))
            for name in (name for name, headers in columns.items() if len(words & headers) > 2):
                advice = "or give the folder that holds a file for each table"
                raise text.error(
                    f"put the table's name, such as {name!r}, in a line above it, {advice}", index + 1
                )
    ends = [*headings.values(), len(lines)][1:]
    return {
        name: Text("\n" * (first + 1) + "\n".join(lines[first + 1 : end]), text.path)
        for (name, first), end in zip(headings.items(), ends, strict=True)
    }
