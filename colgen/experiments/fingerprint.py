"""A hash of what an instance holds, whatever file or generator it came from."""

import hashlib
from collections.abc import Mapping, Set
from typing import Any

import attrs
import numpy as np


def fingerprint(value: Any) -> str:
    digest = hashlib.sha256()
    _feed(digest, value)
    return digest.hexdigest()


def _feed(digest: Any, value: Any) -> None:
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        digest.update(f"{value.dtype.str}{value.shape}".encode())
        digest.update(value.tobytes())
    elif isinstance(value, list | tuple | np.ndarray):
        digest.update(b"[%d" % len(value))
        for entry in value:
            _feed(digest, entry)
    elif isinstance(value, Mapping):
        _feed(digest, sorted(value.items(), key=lambda entry: repr(entry[0])))
    elif isinstance(value, Set):
        _feed(digest, sorted(map(fingerprint, value)))
    elif attrs.has(type(value)):
        _feed(digest, {f.name: getattr(value, f.name) for f in attrs.fields(type(value)) if f.init})
    elif callable(value) and hasattr(value, "__qualname__"):
        _feed(digest, value.__qualname__)
    elif hasattr(value, "__dict__"):
        _feed(digest, {name: entry for name, entry in vars(value).items() if not name.startswith("__")})
    else:
        digest.update(f"{value.item() if isinstance(value, np.generic) else value!r};".encode())
