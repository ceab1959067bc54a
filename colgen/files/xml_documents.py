"""XML documents of elements and text. Entities are refused, so a file can neither swell nor read another."""

from __future__ import annotations

import functools
from xml.parsers import expat

from colgen.core.errors import InputError
from colgen.files.text import Text, keyword
from colgen.files.values import Values

_MAX_DEPTH = 100
_folded = functools.lru_cache(1024)(keyword)


class Element:
    """Children are found whatever the case of their tags, and errors name the line."""

    __slots__ = ("_file", "_values", "children", "content", "line", "tag")

    def __init__(self, tag: str, line: int, file: Text, values: Values) -> None:
        self.tag, self.line, self._file, self._values = tag, line, file, values
        self.children: list[Element] = []
        self.content = ""

    def error(self, cause: object) -> InputError:
        return self._file.error(cause, self.line)

    def is_named(self, tag: str) -> bool:
        return _folded(self.tag) == _folded(tag)

    def find(self, tag: str) -> Element | None:
        found = [child for child in self.children if child.is_named(tag)]
        if len(found) > 1:
            raise found[1].error(f"<{self.tag}> has <{tag}> twice")
        return found[0] if found else None

    def __getitem__(self, tag: str) -> Element:
        if (child := self.find(tag)) is None:
            raise self.error(f"<{self.tag}> lacks <{tag}>")
        return child

    def number(self) -> float:
        return self._values.number(self.content.strip(), self.line, f"<{self.tag}>")

    def whole(self) -> int:
        return self._values.whole(self.content.strip(), self.line, f"<{self.tag}>")

    def flag(self) -> bool:
        return self._values.flag(self.content.strip(), self.line, f"<{self.tag}>")


def is_xml(text: Text) -> bool:
    return text.content.lstrip().startswith("<")


def parse_xml(text: Text) -> Element:
    """The root. Attributes and the prefixes of namespaces are dropped."""
    content = text.content.lstrip()
    skipped = text.content.count("\n", 0, len(text.content) - len(content))
    words: list[str] = []
    values = Values(text, words)
    path = [Element("", 0, text, values)]
    parser = expat.ParserCreate("utf-8")  # the text is decoded already, whatever it declares
    parser.buffer_text = True

    def start(tag: str, _: object) -> None:
        element = Element(tag.rpartition(":")[2], parser.CurrentLineNumber + skipped, text, values)
        if len(path) > _MAX_DEPTH:
            raise element.error("the XML is nested too deeply")
        path[-1].children.append(element)
        path.append(element)

    def add(characters: str) -> None:
        if not path[-1].children:
            path[-1].content += characters

    def refuse(*_: object) -> None:
        cause = "the XML has a DOCTYPE, which could declare entities and is not read: remove it"
        raise text.error(cause, parser.CurrentLineNumber + skipped)

    parser.StartElementHandler, parser.CharacterDataHandler = start, add
    parser.EndElementHandler = lambda _: words.append(path.pop().content.strip())
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(content.encode(errors="replace"), True)
    except expat.ExpatError as error:
        cause = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise text.error(cause, error.lineno + skipped) from None
    return path[0].children[0]
