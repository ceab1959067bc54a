"""The tables of a study, in no notation yet."""

import statistics
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

from colgen.core.display import figure, percent
from colgen.experiments.analysis import StudyRun, StudySummary, grouped, over
from colgen.experiments.tables import Field


class Sheet(NamedTuple):
    title: str
    fields: Sequence[Field]
    rows: Sequence[Any]


def _rounded(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def _value(value: Any) -> str:
    return figure(value, 8) if value is None or isinstance(value, int | float) else str(value)


def _sheet(title: str, fields: Sequence[Field], rows: Sequence[Mapping[str, Any]]) -> Sheet:
    """Without the columns that are empty throughout."""
    filled = [field for field in fields if any(row.get(field.name) not in (None, "") for row in rows)]
    names = [field.name for field in filled]
    return Sheet(title, filled, [SimpleNamespace(**{name: row.get(name) for name in names}) for row in rows])


def _with_measures(
    title: str, fields: Sequence[Field], records: Sequence[Any], **extra: Sequence[Any]
) -> Sheet:
    own = [field.name for field in fields if field.name not in extra]
    measures = {m: f"measured {m}" if m in (*own, *extra) else m for r in records for m in r.measures}
    rows = [
        {name: getattr(record, name) for name in own}
        | {name: values[index] for name, values in extra.items()}
        | {measures[name]: value for name, value in record.measures.items()}
        for index, record in enumerate(records)
    ]
    return _sheet(title, [*fields, *(Field(name, _value) for name in measures.values())], rows)


def summary(summaries: Sequence[StudySummary]) -> Sheet:
    fields = [
        *map(Field, ("set", "configuration")),
        *(Field(name, str) for name in ("runs", "solved", "with_plan", "with_bound", "failed")),
        *(Field(name, _rounded) for name in ("mean_seconds", "ratio")),
        *(Field(name, percent) for name in ("mean_gap", "median_gap", "off_reference")),
        Field("peak_gigabytes", _rounded),
    ]
    return _with_measures("Summary", fields, summaries)


def every_run(runs: Sequence[StudyRun], flags: Mapping[StudyRun, str]) -> Sheet:
    fields = [
        *map(Field, ("set", "instance", "configuration")),
        Field("seed", str),
        Field("status"),
        *(Field(name, _value) for name in ("objective", "bound", "root_bound", "best_known")),
        *(Field(name, percent) for name in ("gap", "off_reference")),
        *(Field(name, _rounded) for name in ("seconds", "cpu_seconds", "peak_gigabytes")),
        Field("nodes", _value),
        Field("flag"),
    ]
    return _with_measures("Runs", fields, runs, flag=[flags.get(run, "") for run in runs])


def flagged(flags: Mapping[StudyRun, str]) -> Sheet:
    fields = [*map(Field, ("set", "instance", "configuration")), Field("seed", str), Field("flag")]
    rows = [{f.name: getattr(run, f.name, flag) for f in fields} for run, flag in flags.items()]
    return _sheet("Flagged", fields, rows)


def root_bounds(runs: Sequence[StudyRun]) -> Sheet:
    """Means over the seeds, beside the best objective of any run or reference."""
    columns = {name: f"bound of {name}" for name in grouped(runs, lambda run: run.configuration)}
    rows = []
    for (name, instance), own in grouped(runs, lambda run: (run.set, run.instance)).items():
        bounds = {
            columns[configuration]: over(statistics.fmean, (run.root_bound for run in seeded))
            for configuration, seeded in grouped(own, lambda run: run.configuration).items()
        }
        values = [value for run in own if not run.error for value in (run.objective, run.best_known)]
        best = over(max if any(run.sign < 0 for run in own) else min, values)
        rows.append({"set": name, "instance": instance, "best": best, **bounds})
    fields = [Field("set"), Field("instance"), *(Field(name, _value) for name in ("best", *columns.values()))]
    return _sheet("Root bounds", fields, rows)
