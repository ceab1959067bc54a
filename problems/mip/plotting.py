"""The matrix, with its rows and variables sorted by block."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from colgen.files.plotting import finished, literal, new_figure
from colgen.files.text import FilePath
from colgen.problems.mip.decomposition import MASTER, decompositions
from colgen.problems.mip.instance import Instance
from colgen.problems.mip.solution import Assignment

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(instance: Instance, assignment: Assignment | None = None, path: FilePath | None = None) -> Figure:
    """Of the first decomposition. The master's rows are on top, and its own variables on the left."""
    found, table = decompositions(instance, 1), instance.matrix.tocoo()
    labels = found[0].block_of_row if found else np.full(len(instance.rows), MASTER)
    of_entry, size = labels[table.row], len(instance.variables)
    first, last = np.full(size, len(labels)), np.full(size, MASTER)
    np.minimum.at(first, table.col[of_entry != MASTER], of_entry[of_entry != MASTER])
    np.maximum.at(last, table.col, of_entry)
    homes = np.where(first == last, last, MASTER)
    row_places, places = (own.argsort(kind="stable").argsort() for own in (labels, homes))

    figure = new_figure(9, 6.5)
    axes = figure.subplots()
    side = float(np.clip(330 / max(instance.matrix.shape), 1.2, 10))
    colours = ["0.25" if block == MASTER else f"C{block % 7}" for block in of_entry.tolist()]
    axes.scatter(
        places[table.col], row_places[table.row], side**2, colours, marker="s", linewidths=0, rasterized=True
    )
    axes.axhline((labels == MASTER).sum() - 0.5, color="0.6", linewidth=0.7)
    axes.axvline((homes == MASTER).sum() - 0.5, color="0.6", linewidth=0.7)
    title = f"{literal(instance.name)}: {found[0] if found else 'no useful structure'}"
    axes.set(title=title, xlabel="variables", ylabel="rows", xlim=(-1, size), ylim=(len(labels), -1))
    return finished(figure, path)
