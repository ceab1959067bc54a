"""Figures. matplotlib is optional, and is imported only when one is drawn."""

from __future__ import annotations

import importlib.util
import io
from typing import TYPE_CHECKING

from colgen.core.errors import InputError
from colgen.files.text import FilePath
from colgen.files.writing import known_suffix, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf")


def require_plotting(path: FilePath | None = None) -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("plots need matplotlib: install it, or colgen's extra `plot`")
    if path is not None:
        known_suffix(path, SUFFIXES)


def new_figure(width: float, height: float) -> Figure:
    """A figure of that size in inches. It needs no screen."""
    require_plotting()
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def finished(figure: Figure, path: FilePath | None) -> Figure:
    """Saves the figure if there is a path, and returns it."""
    if path is not None:
        image = io.BytesIO()
        figure.savefig(image, format=known_suffix(path, SUFFIXES)[1:], dpi=130)
        write_atomically(path, image.getvalue())
    return figure


def literal(name: object) -> str:
    """Keeps matplotlib from reading a user's name as a formula."""
    return str(name).replace("$", r"\$")
