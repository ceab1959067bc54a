"""The engine's settings."""

from __future__ import annotations

import difflib
import math
import numbers
import os
from collections.abc import Mapping
from typing import Any, Self

import attrs

from colgen.core.errors import InputError


def switch(default: bool, purpose: str) -> Any:
    """A field of a settings class that is true or false."""

    def check(_: Any, field: Any, value: Any) -> None:
        if not isinstance(value, bool):
            raise InputError(f"{field.name} must be true or false, not {value!r}")

    return attrs.field(default=default, validator=check, metadata={"help": purpose})


def number(
    default: float | None, purpose: str, least: float = 0, most: float = math.inf, whole: bool = False
) -> Any:
    """A field of a settings class that is a number in a range, or None if that is its default."""

    def check(_: Any, field: Any, value: Any) -> None:
        if value is None and default is None:
            return
        kind = numbers.Integral if whole else numbers.Real
        if isinstance(value, bool) or not isinstance(value, kind) or not least <= float(value) <= most:
            limits = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
            raise InputError(f"{field.name} must be a {'whole ' * whole}number {limits}, not {value!r}")

    return attrs.field(default=default, validator=check, metadata={"help": purpose})


def choice(default: str, purpose: str, choices: tuple[str, ...]) -> Any:
    """A field of a settings class that is one of a few words."""

    def check(_: Any, field: Any, value: Any) -> None:
        if value not in choices:
            raise InputError(f"{field.name} must be one of {', '.join(choices)}, not {value!r}")

    return attrs.field(default=default, validator=check, metadata={"help": purpose, "choices": choices})


def optional(purpose: str, choices: tuple[str, ...] = (), **arguments: Any) -> Any:
    """A field that is None unless given. `arguments` are those of `attrs.field`."""
    metadata = {"help": purpose} | ({"choices": choices} if choices else {})
    return attrs.field(default=None, metadata=metadata, **arguments)


@attrs.frozen
class SettingsBase:
    """Gives a class of validated settings its ways to be loaded."""

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> Self:
        known = list(attrs.fields_dict(cls))
        for name in values:
            if name not in known:
                close = difflib.get_close_matches(name, known, 1)
                hint = f"did you mean {close[0]!r}?" if close else f"there are {', '.join(known)}"
                raise InputError(f"unknown setting {name!r}: {hint}")
        return cls(**values)

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str]) -> Self:
        from colgen.files.documents import parse_toml
        from colgen.files.text import read_text

        text = read_text(path)
        values = parse_toml(text)
        with text.naming():
            return cls.from_mapping(values)


@attrs.frozen(kw_only=True)
class Settings(SettingsBase):
    """How the engine searches. No setting can make a bound false."""

    time_limit: float | None = number(None, "Seconds for the whole solve, compilation apart.")
    memory_limit: float = number(8.0, "Gigabytes that the process may hold.")
    node_limit: int | None = number(None, "Nodes to solve; 1 stops after the root.", whole=True)
    iteration_limit: int | None = number(None, "Rounds of pricing in the tree.", least=1, whole=True)
    gap_limit: float = number(0.0, "Stop at this relative gap.")
    seed: int = number(0, "Seed of all random choices.", whole=True)
    threads: int = number(1, "Threads that oracles may use.", least=1, whole=True)

    columns_per_round: int = number(150, "Most columns that one oracle call adds.", least=1, whole=True)
    smoothing: bool = switch(True, "Smooth the duals, with a factor that adjusts itself.")
    early_termination: bool = switch(True, "Stop pricing at a node once its rounded bound cannot rise.")
    tightening: bool = switch(True, "Let oracles drop columns that no better solution needs.")
    small_lp: bool = switch(True, "Drop idle columns and cuts from the LP.")
    dense_simplex: bool = switch(True, "Price a mid-sized LP on a copy that has an explicit inverse.")
    mip_columns: int = number(1200, "Finish a node as a MIP when it has this few columns left.", whole=True)

    cuts: bool = switch(True, "Run the model's separators.")
    tailing_off: float = number(0.02, "A round of cuts is poor if it closes less of the gap.", most=1)
    poor_rounds: int = number(3, "Poor rounds after which cuts give way to branching.", least=1, whole=True)
    pricing_work: float = number(1.5e8, "Work of one exact pricing above which explicit cuts stop.")
    rollback: bool = switch(True, "Withdraw a round of explicit cuts that makes pricing far too slow.")

    default_branching: bool = switch(True, "Branch on numbers of columns, static variables and boxes.")
    strong_candidates: int = number(20, "Candidates whose children's LPs are solved.", whole=True)
    priced_candidates: int = number(3, "The best of those, solved again with heuristic pricing.", whole=True)

    heuristics: bool = switch(True, "Run heuristics.")
    default_heuristics: bool = switch(True, "Add a dive and a restricted master to a model that has none.")
