"""Reads and writes models and their decompositions."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.core.settings import SettingsBase
from colgen.files.documents import is_json
from colgen.files.text import FilePath, Text, read_text
from colgen.files.writing import known_suffix, write_atomically, write_by_suffix
from colgen.problems.mip import scip_models
from colgen.problems.mip.decomposition import decompositions
from colgen.problems.mip.formats import dec, json_document
from colgen.problems.mip.instance import Instance

_RENDERERS: dict[str, Callable[[Instance], str]] = {
    ".json": json_document.render,
    ".lp": functools.partial(scip_models.rendered, suffix=".lp"),
    ".mps": functools.partial(scip_models.rendered, suffix=".mps"),
}


@attrs.frozen(kw_only=True)
class InstanceOptions(SettingsBase):
    decomposition: Path | None = attrs.field(
        default=None, metadata={"help": "A .dec file with the rows of each block. Default: detect them."}
    )


def read(path: FilePath, **options: Any) -> Instance:
    """Reads LP, MPS or JSON, also gzipped; the content says which. The one option is `decomposition`."""
    chosen, instance = InstanceOptions.from_mapping(options), _parse(read_text(path, unpack=True))
    if chosen.decomposition is None:
        return instance
    return attrs.evolve(instance, blocks=dec.parse(read_text(chosen.decomposition, unpack=True), instance))


def _parse(text: Text) -> Instance:
    """SCIP takes a file that is cut short, or has no heading, for a smaller model. Those are refused here."""
    if is_json(text):
        return json_document.parse(text)
    if re.search(r"^ROWS\s*$", text.content, re.MULTILINE):
        suffix, end = ".mps", "ENDATA"
    elif re.match(r"(\s|\\[^\n]*+)*+(min|max)", text.content, re.IGNORECASE):
        suffix, end = ".lp", "End"
    else:
        raise text.error("expected an LP file, which starts with Minimize or Maximize, or MPS with its ROWS")
    if not re.search(rf"^[ \t]*{end}\b", text.content, re.MULTILINE | re.IGNORECASE):
        raise text.error(f"the line {end} is missing, so the file may be cut short")
    name = Path(text.path.removesuffix(".gz")).stem
    return attrs.evolve(scip_models.parsed(text, suffix), name=name)


def write(instance: Instance, path: FilePath) -> None:
    """Writes `.json`, or without the blocks `.lp` or `.mps`. A `.dec` gets the blocks of a solve."""
    if known_suffix(path, [*_RENDERERS, ".dec"]) != ".dec":
        write_by_suffix(path, instance, _RENDERERS, _meaning_of, _parse)
        return
    found = decompositions(instance, 1)
    if not found:
        raise InputError(f"{path}: the model has no useful blocks to write")
    if spaced := [name for name in instance.rows if len(name.replace("\\", " ").split()) != 1]:
        raise InputError(f"{path}: .dec cannot hold the name {spaced[0]!r}; use .json")
    write_atomically(path, dec.render(attrs.evolve(instance, blocks=found[0].names(instance))))


def _meaning_of(instance: Instance) -> dict[str, Any]:
    """What a file must keep, to the digits that SCIP writes. The order of variables is free."""
    columns = instance.costs, *instance.limits, instance.whole
    table = instance.matrix.tocoo()
    names = [
        (instance.rows[row], instance.variables[col]) for row, col in zip(table.row, table.col, strict=True)
    ]
    return {
        "objective": (instance.sense, *_shown([instance.offset])),
        "variables": dict(zip(instance.variables, zip(*map(_shown, columns), strict=True), strict=True)),
        "rows": sorted(
            zip(instance.rows, _shown(instance.row_lower), _shown(instance.row_upper), strict=True)
        ),
        "coefficients": dict(zip(names, _shown(table.data), strict=True)),
    }


def _shown(values: Any) -> list[str]:
    return [f"{value + 0.0:.15g}" for value in values]
