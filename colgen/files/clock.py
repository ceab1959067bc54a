"""Times as minutes, or as a clock shows them."""

import math
import re

from colgen.files.text import Text
from colgen.files.values import Values

_CLOCK = re.compile(
    r"(?P<hours>\d{1,3})(?:[:h](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?|h|(?=\s*[ap]))"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE | re.ASCII,
)


def is_clock_time(word: str) -> bool:
    return _CLOCK.fullmatch(" ".join(word.split())) is not None


def minutes_in(text: Text, values: Values, word: str, line: int, what: str) -> float:
    """A number of minutes, or a time such as 8:30, 08:30:15, 8h30 or 8:30 pm. Hours may pass 24."""
    match = _CLOCK.fullmatch(" ".join(word.split()))
    if match is None and ":" not in word:
        return values.number(word, line, what, infinite=True)
    if match is None or (match["half"] and not 1 <= int(match["hours"]) <= 12):
        raise text.error(
            f"{what} must be minutes, or a time such as 8:30 without a date, not {word[:40]!r}", line
        )
    hours = int(match["hours"])
    hours = hours % 12 + 12 * (match["half"].lower() == "p") if match["half"] else hours
    return 60 * hours + int(match["minutes"] or 0) + float((match["seconds"] or "0").replace(",", ".")) / 60


def shown(minutes: float | None, clock: bool) -> str:
    """To the second on a clock, and otherwise to two decimals."""
    if minutes is None or not math.isfinite(minutes):
        return ""
    seconds = round(60 * minutes)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}" if clock else f"{minutes:.2f}"
