"""The problem `mip`, where each model takes the decomposition that is saved beside it."""

from pathlib import Path

import attrs

from colgen.problems import mip


def _read(path: str | Path) -> mip.Instance:
    beside = Path(path).with_suffix(".dec")
    return mip.read(path, decomposition=beside if beside.exists() else None)


WITH_THEIR_BLOCKS = attrs.evolve(mip.PROBLEM, read=_read)
