"""Text files as users save them: any common encoding, any line ends, and errors that name the line."""

import codecs
import contextlib
import functools
import gzip
import io
import logging
import os
import re
import unicodedata
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from colgen.core.errors import InputError
from colgen.files.workbook import sheet_as_csv, sheets_as_csv

FilePath = str | os.PathLike[str]

MAX_BYTES = 512 * 2**20

_MARKS = (  # UTF-32 goes first, because its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "this is an old or encrypted workbook: save it as .xlsx or CSV",
    _GZIP: "this file is compressed: unpack it",
}

logger = logging.getLogger(__name__)


class Line(NamedTuple):
    number: int
    text: str


class Text:
    """The content of a file, with all line ends made `\\n`."""

    def __init__(self, content: str, path: FilePath) -> None:
        self.path = os.fspath(path)
        content = content.replace("\ufeff", "").rstrip("\x1a")
        self.content = unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", content))

    @functools.cached_property
    def lines(self) -> list[Line]:
        """Stripped, and without those that are blank or a comment starting with `#`."""
        stripped = enumerate((line.strip() for line in self.content.split("\n")), 1)
        return [Line(number, line) for number, line in stripped if line and not line.startswith("#")]

    @property
    def stem(self) -> str:
        return Path(self.path).stem

    def error(self, cause: object, line: int | None = None) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}" if line else f"{self.path}: {cause}")

    def numbers(self, lines: Iterable[Line], count: int, skip: int = 0) -> np.ndarray:
        """A table of some lines, each of which must hold `count` numbers after `skip` words."""
        rows = []
        for line in lines:
            words = line.text.split()[skip:]
            try:
                rows.append([float(word) for word in words])
            except ValueError:
                words = []
            if len(words) != count or not np.isfinite(rows[-1]).all():
                raise self.error(f"expected {count} number(s), not {line.text!r}", line.number)
        return np.array(rows).reshape(-1, count)

    @contextlib.contextmanager
    def expecting(self, content: str) -> Iterator[None]:
        """Turns the errors of a simple parser into an `InputError` that says what the file should hold."""
        try:
            yield
        except InputError:
            raise
        except (LookupError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise self.error(f"expected {content}: {cause}") from None

    @contextlib.contextmanager
    def naming(self, line: int | None = None) -> Iterator[None]:
        """Adds the file and the line to an `InputError` from code that knows neither."""
        try:
            yield
        except InputError as error:
            raise self.error(error, line) from None


def read_text(path: FilePath, *, unpack: bool = False) -> Text:
    """Reads UTF-8, UTF-16 or UTF-32, with or without a mark; anything else is taken as Windows-1252.

    A workbook reads as the CSV of its sheet. With `unpack`, the file may be gzipped.
    """
    with _naming(path):
        data = _content(path)
        text = Text(_decoded(_unpacked(data) if unpack and data.startswith(_GZIP) else data, path), path)
    if not text.content.strip():
        raise text.error("the file is empty")
    return text


def read_sheets(path: FilePath) -> dict[str, Text]:
    """The sheets of a workbook, by name. Empty for any other file."""
    with _naming(path):
        data = _content(path) if os.path.isfile(path) else b""  # a pipe cannot be read twice
        sheets = sheets_as_csv(data) if data.startswith(_ZIP) else {}
    return {name: Text(content, f"{os.fspath(path)}, sheet {name}") for name, content in sheets.items()}


@contextlib.contextmanager
def _naming(path: FilePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def _content(path: FilePath) -> bytes:
    """In pieces, since a pipe has no size and `read(n)` reserves all n bytes."""
    pieces: list[bytes] = []
    with open(path, "rb") as file:
        stated, size = os.fstat(file.fileno()).st_size, 0
        while max(stated, size) <= MAX_BYTES:
            if not (piece := file.read(2**20)):
                return b"".join(pieces)
            pieces.append(piece)
            size += len(piece)
    raise InputError(f"the file is larger than the limit of {MAX_BYTES >> 20} MB")


def _unpacked(data: bytes) -> bytes:
    content = bytearray()
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while len(content) <= MAX_BYTES:
                if not (piece := file.read(2**20)):
                    return bytes(content)
                content += piece
    except (OSError, EOFError, zlib.error):
        raise InputError("the compressed file is damaged or cut short") from None
    raise InputError(f"unpacked, the file is larger than the limit of {MAX_BYTES >> 20} MB")


def _decoded(data: bytes, path: FilePath) -> str:
    if data.startswith(_ZIP):
        return sheet_as_csv(data)
    for start, cause in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(cause)
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1] or _likely_encodings(data[:4096])
    for encoding in encodings:
        try:
            content = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in content:
            if encoding == "cp1252":
                logger.warning("%s is not UTF-8, so names are read as Windows-1252", os.fspath(path))
            return content
    raise InputError("this is not a text file, or it is damaged: save it as UTF-8")


def _likely_encodings(start: bytes) -> list[str]:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4:
        width = 32 if min(even, odd) > len(start) / 8 else 16
        return [f"utf-{width}-{'le' if odd > even else 'be'}"]
    return ["utf-8", "cp1252"]


def keyword(word: str) -> str:
    """A keyword or a column's name without case, accents, spaces and punctuation."""
    return "".join(char for char in unicodedata.normalize("NFKD", word).casefold() if char.isalnum())
