"""Numbers, flags and ids as people write them."""

import functools
import math
import numbers
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from colgen.core.errors import InputError
from colgen.files.text import Text, keyword

Id = int | str

_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal fraction, or a group of thousands
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[.,'\u2019\s])\d{3}(?:(?P=group)\d{3})*(?P<rest>[.,]\d+)?")
_FLAGS = dict.fromkeys(("1", "true", "yes", "y", "x"), True) | dict.fromkeys(("0", "false", "no", "n"), False)


class Values:
    """Reads the words of one file. Whether `1,234` is a fraction is decided by the file's other numbers.

    `words` are all of them, and are only looked at when such a case arises. `comma_likely` says that
    even `1.234` is in doubt, as in a table with semicolons.
    """

    def __init__(self, text: Text, words: Iterable[str] | None = None, comma_likely: bool = False) -> None:
        self._text = text
        self._words = words
        self._comma_likely = comma_likely

    @functools.cached_property
    def _decimal_marks(self) -> set[str]:
        words = self._words
        if words is None:
            content = self._text.content
            words = (match[0] for match in re.finditer(r"\S+", content)) if "," in content else ()
        marks = set()
        for word in words:
            match = re.fullmatch(r"[+-]?(?:\d{1,3}(?:[.,' ]\d{3})+|\d*)([.,])\d+", word)
            if match and not _AMBIGUOUS.fullmatch(word) and word.count(match[1]) == 1:
                marks.add(match[1])
        return marks

    def number(self, word: str, line: int, what: str, infinite: bool = False) -> float:
        if infinite and word.lower().lstrip("+") in ("inf", "infinity", "\u221e"):
            return math.inf
        plain = word.replace("\u2212", "-")
        if _AMBIGUOUS.fullmatch(plain):
            marks = self._decimal_marks or (set() if self._comma_likely else {"."})
            if plain[-4] not in marks or (plain[-4] == "," and "." in marks):
                whole, fraction = plain[:-4], plain[-3:]
                spellings = f"{whole}{fraction} or {plain}0"
                raise self._text.error(f"{what} is {word}, which is ambiguous: write {spellings}", line)
        elif (grouped := _GROUPED.fullmatch(plain)) and grouped["group"] not in (grouped["rest"] or ""):
            plain = plain.replace(grouped["group"], "")
        plain = plain.replace(",", ".")
        if not _PLAIN.fullmatch(plain) or math.isinf(float(plain)):
            raise self._text.error(f"{what} must be a number, not {word[:40]!r}", line)
        return float(plain)

    def whole(self, word: str, line: int, what: str) -> int:
        value = self.number(word, line, what)
        if value % 1 or abs(value) > 2**53:
            raise self._text.error(f"{what} must be a whole number, not {word[:40]}", line)
        return int(value)

    def flag(self, word: str, line: int, what: str) -> bool:
        spelling = re.sub(r"[.,]0+$", "", word.casefold())
        if spelling not in _FLAGS:
            raise self._text.error(
                f"{what} must be yes or no, true or false, 1 or 0, not {word[:40]!r}", line
            )
        return _FLAGS[spelling]


def identifier(word: str) -> Id:
    """A whole number if the word is the plain spelling of one, so that `007` stays what it is."""
    match = re.fullmatch(r"(0|-?[1-9]\d{0,14})(\.0)?", word, re.ASCII)
    return int(match[1]) if match else word


def as_id(value: Any) -> Id:
    """7 and "7" are one id, since a table cannot tell them apart."""
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral) or not str(value).strip():
        raise InputError(f"an id must be a whole number or a name, not {value!r:.40}")
    return identifier(" ".join(str(value).split()))


def spelled(value: float) -> str:
    """The shortest spelling that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def shortened(value: Any) -> Any:
    """For a file that people read: a plain Python value, and an int for a float without a fraction."""
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def limit_or_unlimited(value: object) -> int | str | None:
    """Converts an option such as the size of a fleet: a whole number, `unlimited`, or None if not given."""
    if isinstance(value, str) and keyword(value) == "unlimited":
        return "unlimited"
    if value is not None and not re.fullmatch(r"\d{1,15}", str(value).strip(), re.ASCII):
        raise InputError(f"the number of vehicles must be a whole number or 'unlimited', not {value!r}")
    return None if value is None else int(str(value))
