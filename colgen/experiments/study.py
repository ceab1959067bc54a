"""The stored runs of an experiment, and the reports on them."""

import functools
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

from colgen.experiments import analysis, study_tables, tables
from colgen.experiments.analysis import StudyRun, StudySummary
from colgen.experiments.page import page
from colgen.experiments.plots import plot_profile
from colgen.experiments.references import Reference
from colgen.experiments.store import opened
from colgen.experiments.study_tables import Sheet
from colgen.files import plotting
from colgen.files.text import FilePath
from colgen.files.writing import known_suffix, write_atomically

SUFFIXES = (".csv", ".md", ".tex", ".html", ".txt", *plotting.SUFFIXES)

_METHOD = (
    "Mean seconds are the geometric mean of CPU time, shifted by 1 s, with an unsolved run counted at its "
    "limit. The ratio is to the baseline's mean."
)


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Study:
    """Print it for the summary."""

    store: Path
    title: str
    baseline: str | None
    runs: tuple[StudyRun, ...]
    missing: int
    """Runs of the plan that are not stored yet."""
    versions: tuple[str, ...]
    interrupted: bool = False

    @functools.cached_property
    def summaries(self) -> tuple[StudySummary, ...]:
        return tuple(analysis.summaries(self.runs, self.baseline))

    @functools.cached_property
    def flags(self) -> dict[StudyRun, str]:
        """What is wrong with each run that failed, overran, or contradicts a reference or another run."""
        return analysis.flags(self.runs)

    def result(self, run: StudyRun) -> dict[str, Any] | None:
        """The whole result, as `colgen solve --json` gives it. None for a run that failed."""
        with opened(self.store) as store:
            return store.result(run.key)

    @property
    def _verdict(self) -> str:
        missing = f", {self.missing} missing" if self.missing else ""
        return f"{len(self.runs)} runs{missing}; {len(self.flags) or 'none'} flagged."

    def _overview(self) -> list[Sheet]:
        sheets = study_tables.summary(self.summaries), study_tables.flagged(self.flags)
        return [sheet for sheet in sheets if sheet.rows]

    def _details(self) -> list[Sheet]:
        sheets = study_tables.root_bounds(self.runs), study_tables.every_run(self.runs, self.flags)
        return [sheet for sheet in sheets if sheet.rows]

    def _rendered(self, render: Callable[..., str], heading: str) -> str:
        sheets = [*self._overview(), *self._details()]
        return "\n".join(heading.format(sheet.title) + render(sheet.fields, sheet.rows) for sheet in sheets)

    def __str__(self) -> str:
        return "\n".join([*(tables.plain(s.fields, s.rows) for s in self._overview()), self._verdict])

    def to_csv(self) -> str:
        """One line for each run."""
        sheet = study_tables.every_run(self.runs, self.flags)
        return tables.comma_separated(sheet.fields, sheet.rows)

    def to_markdown(self) -> str:
        return f"{self._verdict} {_METHOD}\n\n" + self._rendered(tables.markdown, "## {}\n\n")

    def to_latex(self) -> str:
        return f"% {self._verdict} {_METHOD}\n\n" + self._rendered(tables.latex, "% {}\n")

    def to_html(self) -> str:
        notes = [self._verdict, _METHOD, *(f"Versions: {versions}." for versions in self.versions)]
        return page(self.title, notes, self._overview(), self.runs, self._details())

    def save(self, path: FilePath) -> None:
        """Writes a report as `.csv`, `.md`, `.tex`, `.html` or `.txt`, or draws the performance profile."""
        if (suffix := known_suffix(path, SUFFIXES)) in plotting.SUFFIXES:
            plot_profile(self.runs, path)
            return
        reports = self.to_csv, self.to_markdown, self.to_latex, self.to_html, lambda: f"{self}\n"
        write_atomically(path, reports[SUFFIXES.index(suffix)]())


def load_study(store: FilePath) -> Study:
    """Reads a store, also one that is being filled. It needs neither the plan nor the instances."""
    with opened(store) as stored:
        (title, baseline), slots = stored.heading(), stored.slots()
    runs, versions = [], set()
    for entries in (dict(slot) for slot in slots if slot["status"] is not None):
        versions.add(entries.pop("versions"))
        entries["reference"] = Reference(*(entries.pop(name) for name in Reference._fields))
        runs.append(
            StudyRun(**entries | {name: json.loads(entries[name]) for name in ("measures", "history")})
        )
    named = [", ".join(map(" ".join, json.loads(entry).items())) for entry in sorted(versions - {"{}"})]
    missing = len(slots) - len(runs)
    return Study(
        store=Path(store),
        title=title,
        baseline=baseline,
        runs=tuple(runs),
        missing=missing,
        versions=tuple(named),
    )
