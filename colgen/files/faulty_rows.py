"""How an instance's complaint about one entry gets the file and the line that the entry came from."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence

from colgen.core.errors import InputError
from colgen.files.text import Text


class RowError(InputError):
    """About entry `index` of an instance's list `kind`, such as its streets or its demands."""

    def __init__(self, message: str, index: int = 0, kind: str = "") -> None:
        super().__init__(message)
        self.index, self.kind = index, kind


@contextlib.contextmanager
def naming_rows(
    text: Text, lines: Mapping[str, Sequence[int]], sources: Mapping[str, Text] | None = None
) -> Iterator[None]:
    """`lines` are by kind; those of the empty name hold for all others. `sources` are other files by kind."""
    try:
        yield
    except RowError as error:
        own = lines.get(error.kind) or lines.get("")
        raise (sources or {}).get(error.kind, text).error(error, own[error.index] if own else None) from None
    except InputError as error:
        raise text.error(error) from None
