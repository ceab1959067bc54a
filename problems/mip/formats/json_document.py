"""A model with its blocks, as JSON."""

import json
import math

import attrs
from scipy import sparse

from colgen.core.errors import InputError
from colgen.core.records import from_plain, to_plain
from colgen.files.instance_json import heading, instance_document
from colgen.files.text import Text
from colgen.problems.mip.instance import Instance


@attrs.frozen
class _Variable:
    name: str
    cost: float
    lower: float | None
    upper: float | None
    whole: bool


@attrs.frozen
class _Row:
    name: str
    variables: tuple[str, ...]
    weights: tuple[float, ...]
    lower: float | None
    upper: float | None


@attrs.frozen
class _Document:
    sense: str
    variables: tuple[_Variable, ...]
    rows: tuple[_Row, ...]
    offset: float = 0.0
    blocks: tuple[tuple[str, ...], ...] | None = None
    name: str = ""


def parse(text: Text) -> Instance:
    plain = instance_document(text, ["mip"], attrs.fields_dict(_Document))
    with text.naming():
        document = from_plain(plain, _Document, "model")
        variables, rows = document.variables, document.rows
        return Instance(
            name=document.name or text.stem,
            sense=document.sense,  # type: ignore[arg-type]
            offset=document.offset,
            variables=[variable.name for variable in variables],
            costs=[variable.cost for variable in variables],
            lower=[-math.inf if own.lower is None else own.lower for own in variables],
            upper=[math.inf if own.upper is None else own.upper for own in variables],
            whole=[variable.whole for variable in variables],
            rows=[row.name for row in rows],
            matrix=_matrix_of(document),
            row_lower=[-math.inf if row.lower is None else row.lower for row in rows],
            row_upper=[math.inf if row.upper is None else row.upper for row in rows],
            blocks=document.blocks,
        )


def _matrix_of(document: _Document) -> sparse.csr_array:
    position = {variable.name: index for index, variable in enumerate(document.variables)}
    indices, weights, starts = list[int](), list[float](), [0]
    for row in document.rows:
        if len(row.variables) != len(row.weights):
            raise InputError(f"row {row.name!r} needs one weight for each of its variables")
        if unknown := [name for name in row.variables if name not in position]:
            raise InputError(f"row {row.name!r} names {unknown[0]!r}, which is no variable")
        indices += [position[name] for name in row.variables]
        weights += row.weights
        starts.append(len(indices))
    shape = len(document.rows), len(document.variables)
    return sparse.csr_array((weights, indices, starts), shape, dtype=float)


def document_of(instance: Instance) -> dict:
    columns = instance.costs, instance.lower, instance.upper, instance.whole
    variables = tuple(_Variable(*fields) for fields in zip(instance.variables, *columns, strict=True))
    matrix, rows = instance.matrix, []
    for index, name in enumerate(instance.rows):
        entries = slice(*matrix.indptr[index : index + 2])
        names = tuple(instance.variables[position] for position in matrix.indices[entries])
        sides = instance.row_lower[index], instance.row_upper[index]
        rows.append(_Row(name, names, tuple(matrix.data[entries]), *sides))
    document = _Document(
        instance.sense, variables, tuple(rows), instance.offset, instance.blocks, instance.name
    )
    return heading("mip") | to_plain(document)


def render(instance: Instance) -> str:
    return json.dumps(document_of(instance), indent=1) + "\n"
