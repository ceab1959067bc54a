"""Named tuples of arrays and numbers as lines of words, which compiled code reads in place.

A kernel gets a view: one pointer that has the tuple's attributes. Calls stay cheap however large the tuple
is, and the kernel can choose among any number of like tuples at run time.
"""

import functools
import itertools
import typing
from collections.abc import Iterator, Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, intrinsic, models, register_model, unbox
from numba.np.arrayobj import populate_array

_WORD = ir.IntType(64)
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}


class Packed:
    """One value, and all that it holds, kept alive. A kernel that is given it sees a view of the value.

    For that, each array of the value's class must be `Annotated` with its dtype and its dimensions.
    """

    def __init__(self, value: Any) -> None:
        self.value = value
        self._line = np.array(list(_words(value)), np.int64)
        self.address = self._line.ctypes.data

    @functools.cached_property
    def _numba_type_(self) -> Any:
        _require_declared_types(self.value)
        return _View(type(self.value))


def table_of(values: Sequence[Any]) -> np.ndarray:
    """A line for each value of one annotated class. The caller must keep the values alive."""
    for value in values:
        _require_declared_types(value)
    return np.array([list(_words(value)) for value in values], np.int64)


def viewer(kind: type) -> Any:
    """`view(table, line)` for compiled code, where `table_of` has made the table of such values."""

    @intrinsic
    def view(typing_context: Any, table: Any, line: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            array = context.make_array(signature.args[0])(context, builder, arguments[0])
            width = cgutils.unpack_tuple(builder, array.shape)[1]
            return builder.gep(array.data, [builder.mul(arguments[1], width)])

        return _View(kind)(table, types.int64), generate

    return view


def reader(example: Any) -> Any:
    """`read(address)` for compiled code: the whole value of a `Packed` whose types are the example's."""
    kind = numba.typeof(example)

    @intrinsic
    def read(typing_context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            line = builder.inttoptr(arguments[0], _WORD.as_pointer())
            return _rebuilt(context, builder, kind, _loads(builder, line, 0))

        return kind(types.int64), generate

    return read


@intrinsic
def floats_at(typing_context: Any, address: Any, length: Any) -> Any:
    """The array at an address. `numba.carray` would need reference counting."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _rebuilt(context, builder, signature.return_type, iter(arguments))

    return types.float64[::1](types.int64, types.int64), generate


def _words(value: Any) -> Iterator[int]:
    if isinstance(value, tuple):
        for member in value:
            yield from _words(member)
    elif isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise TypeError("only contiguous arrays can be packed")
        yield from (value.ctypes.data, *value.shape)
    elif isinstance(value, float):
        yield int(np.float64(value).view(np.int64))
    else:
        yield int(value)


@functools.cache
def _members(kind: type) -> dict[str, Any]:
    """The numba type of each field of an annotated class."""
    members = {}
    for name, hint in typing.get_type_hints(kind, include_extras=True).items():
        if typing.get_origin(hint) is typing.Annotated:
            dtype, dimensions = hint.__metadata__
            members[name] = types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")
        else:
            members[name] = _SCALARS.get(hint) or _View(hint)
    return members


def _require_declared_types(value: Any) -> None:
    kind: Any = type(value)
    for name, declared in _members(kind).items():
        member = getattr(value, name)
        if isinstance(declared, _View):
            _require_declared_types(member)
        elif isinstance(declared, types.Array):
            if (numba.from_dtype(member.dtype), member.ndim) != (declared.dtype, declared.ndim):
                raise TypeError(f"{type(value).__name__}.{name} must be an {declared}")
        elif isinstance(member, float) != (declared == types.float64):
            raise TypeError(f"{type(value).__name__}.{name} must be of the type {declared}")


class _View(types.Type):
    def __init__(self, kind: type) -> None:
        self.kind = kind
        super().__init__(f"View[{kind.__module__}.{kind.__name__}]")


@register_model(_View)
class _ViewModel(models.PrimitiveModel):
    def __init__(self, manager: Any, view_type: _View) -> None:
        super().__init__(manager, view_type, _WORD.as_pointer())


@unbox(_View)
def _unbox(view_type: _View, packed: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(packed, "address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return NativeValue(unboxer.builder.bitcast(pointer, _WORD.as_pointer()))


@infer_getattr
class _ViewAttributes(AttributeTemplate):
    key = _View

    def generic_resolve(self, view_type: _View, name: str) -> Any:
        return _members(view_type.kind).get(name)


@lower_getattr_generic(_View)
def _read_member(context: Any, builder: Any, view_type: _View, view: Any, name: str) -> Any:
    members = _members(view_type.kind)
    first = sum(_length(members[earlier]) for earlier in itertools.takewhile(name.__ne__, members))
    if isinstance(members[name], _View):
        return builder.gep(view, [_WORD(first)])
    return _rebuilt(context, builder, members[name], _loads(builder, view, first))


def _length(kind: Any) -> int:
    if isinstance(kind, _View):
        return sum(map(_length, _members(kind.kind).values()))
    return 1 + kind.ndim if isinstance(kind, types.Array) else 1


def _loads(builder: Any, line: Any, first: int) -> Iterator[Any]:
    for word in itertools.count(first):
        value = builder.load(builder.gep(line, [_WORD(word)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that it can leave a loop
        yield value


def _rebuilt(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        members = [_rebuilt(context, builder, member, words) for member in kind.types]
        return context.make_tuple(builder, kind, members)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        data = builder.inttoptr(next(words), array.data.type)
        shape = [next(words) for _ in range(kind.ndim)]
        itemsize = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
        strides = [itemsize]
        for length in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], length))
        populate_array(array, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None)
        return array._getvalue()
    if isinstance(kind, types.Float):
        return builder.bitcast(next(words), ir.DoubleType())
    return context.cast(builder, next(words), types.int64, kind)
