"""Writes files so that a reader sees the old content or the new, never a part."""

import contextlib
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from colgen.core.errors import InputError
from colgen.files.text import FilePath, Text


def write_atomically(path: FilePath, content: str | bytes) -> None:
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = target.with_name(f".colgen-{uuid.uuid4().hex}.tmp")
    try:
        if Path(path).exists() and not target.is_file():  # a pipe or a device must not be replaced
            Path(path).write_bytes(data)
            return
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {error.strerror}") from None
    finally:
        if os.path.exists(draft):
            draft.unlink()


def _refusal(path: FilePath) -> str:
    return f"{os.fspath(path)}: {Path(path).suffix.lower()} cannot hold"


@contextlib.contextmanager
def _cannot_hold(path: FilePath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{_refusal(path)} this instance, so use .json ({error})") from None


def write_faithfully(
    path: FilePath, content: str, meaning: Mapping[str, Any], reread: Callable[[Text], Mapping[str, Any]]
) -> None:
    """Refuses an instance's content if `reread` would not find the same facts in it."""
    with _cannot_hold(path):
        copy = reread(Text(content, path))
    for name, value in meaning.items():
        has_array = isinstance(value, np.ndarray) or isinstance(copy[name], np.ndarray)
        if not (np.array_equal(value, copy[name]) if has_array else value == copy[name]):
            raise InputError(f"{_refusal(path)} the {name} of this instance; use .json")
    write_atomically(path, content)


def write_by_suffix(
    path: FilePath,
    instance: Any,
    renderers: Mapping[str, Callable[[Any], str]],
    meaning: Callable[[Any], Mapping[str, Any]],
    reread: Callable[[Text], Any],
) -> None:
    """JSON holds every instance. Another format is refused if the instance would read back changed."""
    suffix = known_suffix(path, renderers)
    with _cannot_hold(path):
        content = renderers[suffix](instance)
    if suffix == ".json":
        write_atomically(path, content)
    else:
        write_faithfully(path, content, meaning(instance), lambda text: meaning(reread(text)))


def require_writable(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> None:
    """Refuses, before any long work, a path that cannot be written or is or lies in one of the `inputs`."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            raise OSError(0, "it is a folder")
        for other in map(Path, filter(None, inputs)):
            if os.path.realpath(other) == str(target):
                raise OSError(0, "this command also uses it for something else")
            if other.is_dir() and str(target) in map(os.path.realpath, other.iterdir()):
                raise OSError(0, f"any file in {other} may be an input, so remove it or save elsewhere")
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(0, "it is read-only")
        if target.is_file() or not Path(path).exists():
            tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
        raise InputError(f"{os.fspath(path)}: cannot be written: {cause}") from None


def known_suffix(path: FilePath, suffixes: Iterable[str]) -> str:
    """The suffix that chooses an output's format, in lower case."""
    suffix, known = Path(path).suffix.lower(), list(suffixes)
    if suffix not in known:
        raise InputError(f"{os.fspath(path)}: the name must end in one of {', '.join(known)}")
    return suffix
