"""Named ways to solve an instance."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from colgen.core.errors import InputError
from colgen.core.settings import Settings, SettingsBase
from colgen.files.documents import parse_toml, require_format
from colgen.files.text import FilePath, read_text

FORMAT = 1
ROOT_ONLY = {"node_limit": 1, "heuristics": False, "tightening": False, "early_termination": False}
"""What a configuration's settings start from: a root bound that owes nothing to luck with solutions."""


class Configuration(NamedTuple):
    options: Any
    settings: Settings


def configurations_of(
    given: Mapping[str, Any] | FilePath, options_type: type[SettingsBase] | None
) -> dict[str, Configuration]:
    """From a mapping or a TOML file. Without `options_type`, options are handed on as they are."""
    if not isinstance(given, str | os.PathLike):
        if not isinstance(given, Mapping) or not given:
            raise InputError("there must be at least one configuration, in a mapping by name")
        return {str(name): _configuration(name, entry, options_type) for name, entry in given.items()}
    text = read_text(given)
    document = parse_toml(text)
    require_format(text, document.pop("format", FORMAT), FORMAT)
    with text.naming():
        return configurations_of(document, options_type)


def _configuration(name: str, entry: Any, options_type: type[SettingsBase] | None) -> Configuration:
    options: Any
    settings: Any
    if isinstance(entry, Settings):
        options, settings = {}, entry
    elif isinstance(entry, tuple) and len(entry) == 2:
        options, settings = entry
    elif isinstance(entry, Mapping):
        options, settings = {k: v for k, v in entry.items() if k != "settings"}, entry.get("settings", {})
    elif isinstance(entry, SettingsBase):
        options, settings = entry, {}
    else:
        raise InputError(f"configuration {name!r} must be options, settings or a pair of both, not {entry!r}")
    try:
        if isinstance(settings, Mapping):
            settings = Settings.from_mapping({**ROOT_ONLY, **settings})
        if not isinstance(settings, Settings):
            raise InputError(f"its settings must be a table of names and values, not {settings!r}")
        if options_type is not None and isinstance(options, Mapping):
            options = options_type.from_mapping(options)
    except InputError as error:
        raise InputError(f"configuration {name!r}: {error}") from None
    return Configuration(options, settings)
