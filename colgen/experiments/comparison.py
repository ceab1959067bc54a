"""The outcome of a comparison of bounds."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs

from colgen.core.display import figure, percent
from colgen.core.results import Result
from colgen.experiments import plots, tables
from colgen.files.text import FilePath
from colgen.files.writing import known_suffix, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOLERANCE = 1e-6
_COLUMNS = (
    tables.Field("instance"),
    tables.Field("configuration"),
    tables.Field("bound", lambda value: figure(value, 8)),
    tables.Field("best", lambda value: figure(value, 8)),
    tables.Field("gap_closed", percent),
    tables.Field("seconds", "{:.2f}".format),
    tables.Field("cpu_seconds", "{:.2f}".format),
    tables.Field("columns", "{:.0f}".format),
    tables.Field("cuts", "{:.0f}".format),
    tables.Field("note"),
)


@attrs.frozen(eq=False)
class ComparisonRow:
    """One configuration on one instance."""

    instance: str
    configuration: str
    bound: float | None
    """The root's, after its cuts; if the root was not finished, the best valid bound so far.

    The tree's, in a run that branches without heuristics."""
    best: float | None
    """The best objective known for the instance."""
    gap_closed: float | None
    """The share, from 0 to 1, of the way from the instance's weakest bound to `best`."""
    seconds: float
    columns: int
    cuts: int
    note: str
    result: Result = attrs.field(repr=False)

    @property
    def cpu_seconds(self) -> float:
        return self.result.cpu_seconds


class MeanRow(NamedTuple):
    """One configuration over all instances. A mean is None if an instance lacks the value."""

    instance: str
    configuration: str
    bound: float | None
    best: float | None
    gap_closed: float | None
    """Over the instances that have a gap."""
    seconds: float
    cpu_seconds: float
    columns: float
    cuts: float
    note: str


def _mean_of(configuration: str, rows: Sequence[ComparisonRow]) -> MeanRow:
    def mean(values: list[Any]) -> Any:
        return statistics.fmean(values) if values and None not in values else None

    means = {name: mean([getattr(row, name) for row in rows]) for name in MeanRow._fields[2:-1]}
    means["gap_closed"] = mean([row.gap_closed for row in rows if row.gap_closed is not None])
    return MeanRow("mean", configuration, **means, note=f"of {len(rows)} instances")


def rows_of(
    instance: str, results: Mapping[str, Result], full: Result | None, known: float | None
) -> list[ComparisonRow]:
    """`full` is a run made only for its solution, and `known` an objective that the user vouches for."""
    if not results:
        return []
    runs = [*results.values(), *([full] if full else [])]
    sign = 1 if runs[0].sense == "min" else -1
    objectives = [value for value in (known, *(run.objective for run in runs)) if value is not None]
    best = min(objectives, key=lambda value: sign * value, default=None)
    proven = best == known or any(run.status == "optimal" for run in runs)
    bounds = {name: _bound_of(run) for name, run in results.items()}
    # A run that was cut short would make all the others look good.
    finished = [bounds[name] for name, run in results.items() if not _was_cut_short(run)]
    weakest = min((b for b in finished if b is not None), key=lambda value: sign * value, default=None)
    rows = []
    for name, run in results.items():
        bound, notes = bounds[name], []
        if run.status == "infeasible":
            notes.append("infeasible")
        if _was_cut_short(run):
            notes.append(f"stopped by {run.stopped_by}")
        if best is not None:
            beyond = bound is not None and sign * (bound - best) > _TOLERANCE * max(1, abs(best))
            notes += ["contradicts best"] if beyond or run.status == "infeasible" else []
            notes += [] if proven else ["best not proven"]
        counts = run.statistics
        effort = run.seconds, counts.columns, sum(counts.cuts.values())
        closed = _share(weakest, bound, best)
        rows.append(ComparisonRow(instance, name, bound, best, closed, *effort, ", ".join(notes), run))
    return rows


def _bound_of(run: Result) -> float | None:
    branched_for_a_bound = run.statistics.nodes > 1 and not run.settings.heuristics
    return run.bound if run.root_bound is None or branched_for_a_bound else run.root_bound


def _was_cut_short(run: Result) -> bool:
    return run.stopped_by in ("time_limit", "memory_limit", "interrupt") and run.statistics.nodes <= 1


def _share(weakest: float | None, bound: float | None, best: float | None) -> float | None:
    if weakest is None or bound is None or best is None or math.isclose(weakest, best, rel_tol=_TOLERANCE):
        return None
    return round((bound - weakest) / (best - weakest), 9) + 0.0


@attrs.frozen(eq=False)
class Comparison:
    """Print it for the table."""

    rows: tuple[ComparisonRow, ...]
    interrupted: bool = False

    @property
    def means(self) -> list[MeanRow]:
        """For each configuration that ran on several instances. They end every table but the CSV."""
        groups: dict[str, list[ComparisonRow]] = {}
        for row in self.rows:
            groups.setdefault(row.configuration, []).append(row)
        return [_mean_of(name, rows) for name, rows in groups.items() if len(rows) > 1]

    def _lines(self, suffix: str) -> list[ComparisonRow | MeanRow]:
        return [*self.rows, *(() if suffix == ".csv" else self.means)]

    def __str__(self) -> str:
        return tables.plain(_COLUMNS, self._lines(".txt")).rstrip("\n")

    def to_csv(self) -> str:
        return tables.comma_separated(_COLUMNS, self.rows)

    def to_markdown(self) -> str:
        return tables.markdown(_COLUMNS, self._lines(".md"))

    def to_latex(self) -> str:
        return tables.latex(_COLUMNS, self._lines(".tex"))

    def save(self, path: FilePath) -> None:
        """Writes the table as `.csv`, `.md`, `.tex` or `.txt`."""
        suffix = known_suffix(path, tables.RENDERERS)
        write_atomically(path, tables.RENDERERS[suffix](_COLUMNS, self._lines(suffix)))

    def plot(self, path: FilePath | None = None) -> Figure:
        """Bars of the bound, the gap closed, time, columns and cuts."""
        return plots.plot_bars(self.rows, path)

    def plot_convergence(self, path: FilePath | None = None) -> Figure:
        """Both bounds of each run over time, in one panel for each instance."""
        panels: dict[str, dict[str, Result]] = {}
        for row in self.rows:
            panels.setdefault(row.instance, {})[row.configuration] = row.result
        return plots.plot_histories(panels, path)
