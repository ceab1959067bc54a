"""JSON and TOML documents."""

import difflib
import functools
import json
import re
import tomllib
from typing import Any

from colgen.core.errors import InputError
from colgen.core.records import to_plain
from colgen.files.text import Text


def is_json(text: Text) -> bool:
    """Also true below a comment or two, so that the error is about JSON."""
    return re.match(r'\s*([#/`].*\s+){0,3}(\{|\[\s*[\[\]{"\d])', text.content[:10_000]) is not None


def parse_json(text: Text, any_case: bool = False) -> dict[str, Any]:
    """One object, in which no key is repeated. With `any_case`, keys are put in lower case."""
    try:
        document = json.loads(text.content, object_pairs_hook=functools.partial(_without_repeats, any_case))
    except json.JSONDecodeError as error:
        raise text.error(
            f"this is not valid JSON: {error.msg} (column {error.colno})", error.lineno
        ) from None
    except RecursionError:
        raise text.error("the JSON is nested too deeply") from None
    except ValueError as error:
        raise text.error(error) from None
    if not isinstance(document, dict):
        raise text.error("the JSON must be one object, in braces")
    return document


def _without_repeats(any_case: bool, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for spelling, value in pairs:
        key = spelling.lower() if any_case else spelling
        if key in entries:
            raise InputError(f"the key {spelling!r} is given twice")
        entries[key] = value
    return entries


def parse_toml(text: Text) -> dict[str, Any]:
    try:
        return tomllib.loads(text.content)
    except (ValueError, RecursionError) as error:
        raise text.error(f"this is not valid TOML: {error}") from None


def require_format(text: Text, version: object, known: int) -> None:
    if version != known or isinstance(version, bool):
        raise text.error(f"its format is {version!r}, and this version of colgen reads format {known}")


def require_known(entries: Any, keys: tuple[str, ...], place: str) -> None:
    """Refuses an object with another key, which is likely a slip that would lose its value."""
    for key in entries if isinstance(entries, dict) else ():
        if key not in keys:
            close = difflib.get_close_matches(key.lower(), keys, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"there are {', '.join(keys)}"
            raise InputError(f"{place} has the unknown key {key!r}: {hint}")


def json_text(value: Any) -> str:
    """Indented, but with whatever fits on a line, and each list of numbers, kept on one."""
    return _laid_out(to_plain(value), "") + "\n"


def _laid_out(value: Any, indent: str) -> str:
    flat = json.dumps(value, allow_nan=False)
    nested = isinstance(value, list) and any(isinstance(entry, list | dict) for entry in value)
    if not (nested or isinstance(value, dict)) or len(flat) <= 120:
        return flat
    inner = indent + "  "
    if nested:
        return "[\n" + ",\n".join(inner + _laid_out(entry, inner) for entry in value) + f"\n{indent}]"
    entries = (f"{inner}{json.dumps(key)}: {_laid_out(entry, inner)}" for key, entry in value.items())
    return "{\n" + ",\n".join(entries) + f"\n{indent}}}"
