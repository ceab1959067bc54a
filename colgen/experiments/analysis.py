"""What a study's runs add up to: summaries, profiles and contradictions."""

import math
import statistics
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import attrs

from colgen.core.display import figure
from colgen.core.results import relative_gap
from colgen.experiments.references import Reference

_TOLERANCE = 1e-6
_SHIFT = 1.0  # seconds

Key = TypeVar("Key", bound=Hashable)


@attrs.frozen(eq=False, kw_only=True)
class StudyRun:
    key: str
    set: str
    instance: str
    configuration: str
    seed: int
    status: str
    """A result's, or else `crashed`, `hung` or `out of memory`."""
    sense: str | None
    objective: float | None
    bound: float | None
    root_bound: float | None
    time_limit: float
    seconds: float
    cpu_seconds: float | None
    peak_gigabytes: float | None
    nodes: int | None
    error: str | None
    measures: dict[str, Any]
    history: list[list[float | None]] = attrs.field(repr=False)
    reference: Reference
    rivals: str = attrs.field(repr=False)

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "infeasible") and not self.error

    @property
    def sign(self) -> int:
        return -1 if self.sense == "max" else 1

    @property
    def cost(self) -> float:
        """CPU seconds, or the limit if it is not solved."""
        return min(self.cpu_seconds or 0.0, self.time_limit) if self.solved else self.time_limit

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    @property
    def best_known(self) -> float | None:
        return self.reference.upper if self.sign > 0 else self.reference.lower

    @property
    def off_reference(self) -> float | None:
        """How much worse the objective is than the best known, or else than the known bound, as a share."""
        known = self.best_known or self.reference.lower or self.reference.upper
        return (
            None if self.objective is None or not known else self.sign * (self.objective - known) / abs(known)
        )


@attrs.frozen(kw_only=True)
class StudySummary:
    """One configuration on one set. Means of gaps cover the runs that have one."""

    set: str
    configuration: str
    runs: int
    solved: int
    with_plan: int
    with_bound: int
    failed: int
    mean_seconds: float
    """The geometric mean of `cost`, shifted by a second."""
    ratio: float | None
    """To the baseline's mean, on the runs that both have."""
    mean_gap: float | None
    median_gap: float | None
    off_reference: float | None
    peak_gigabytes: float | None
    measures: dict[str, float]


def grouped(runs: Iterable[StudyRun], key: Callable[[StudyRun], Key]) -> dict[Key, list[StudyRun]]:
    groups: dict[Key, list[StudyRun]] = {}
    for run in runs:
        groups.setdefault(key(run), []).append(run)
    return groups


def over(combine: Callable[[list[float]], float], values: Iterable[Any]) -> float | None:
    numbers = [value for value in values if isinstance(value, int | float)]
    return combine(numbers) if numbers else None


def _mean_cost(runs: Sequence[StudyRun]) -> float:
    return statistics.geometric_mean(run.cost + _SHIFT for run in runs) - _SHIFT


def _trial(run: StudyRun) -> tuple[str, str, int]:
    return run.set, run.instance, run.seed


def summaries(runs: Sequence[StudyRun], baseline: str | None) -> Iterator[StudySummary]:
    for name, members in grouped(runs, lambda run: run.set).items():
        groups = grouped(members, lambda run: run.configuration)
        base = {_trial(run): run for run in groups.get(baseline or "") or next(iter(groups.values()))}
        for configuration, own in groups.items():
            paired = [run for run in own if _trial(run) in base]
            theirs = _mean_cost([base[_trial(run)] for run in paired]) if paired else 0.0
            names = dict.fromkeys(measure for run in own for measure in run.measures)
            means = {n: over(statistics.fmean, (run.measures.get(n) for run in own)) for n in names}
            yield StudySummary(
                set=name,
                configuration=configuration,
                runs=len(own),
                solved=sum(run.solved for run in own),
                with_plan=sum(run.objective is not None and not run.error for run in own),
                with_bound=sum(run.bound is not None for run in own),
                failed=sum(bool(run.error) for run in own),
                mean_seconds=_mean_cost(own),
                ratio=_mean_cost(paired) / theirs if theirs > 0 else None,
                mean_gap=over(statistics.fmean, (run.gap for run in own)),
                median_gap=over(statistics.median, (run.gap for run in own)),
                off_reference=over(statistics.fmean, (run.off_reference for run in own)),
                peak_gigabytes=over(max, (run.peak_gigabytes for run in own)),
                measures={measure: mean for measure, mean in means.items() if mean is not None},
            )


def performance_profile(runs: Sequence[StudyRun]) -> dict[str, list[tuple[float, float]]]:
    """By configuration, steps of (factor over the fastest, share of trials solved within it)."""
    trials = grouped(runs, _trial)
    fastest = {t: min((run.cost for run in own if run.solved), default=0.0) for t, own in trials.items()}
    profile = {}
    for configuration, own in grouped(runs, lambda run: run.configuration).items():
        factors = sorted(max(r.cost, 0.01) / max(fastest[_trial(r)], 0.01) for r in own if r.solved)
        profile[configuration] = [(factor, rank / len(own)) for rank, factor in enumerate(factors, 1)]
    return profile


def _exceeds(value: float, limit: float, tolerance: float = 0.0) -> bool:
    return value > limit + tolerance + _TOLERANCE * max(1.0, abs(limit))


def _claim(run: StudyRun) -> float:
    """The best bound that it states, as if it minimised."""
    if run.status == "infeasible":
        return math.inf
    return -math.inf if run.bound is None else run.sign * run.bound


def _contradictions(run: StudyRun, best: StudyRun | None) -> Iterator[str]:
    sign, (lower, upper, tolerance) = run.sign, run.reference
    claim = "infeasibility" if run.status == "infeasible" else f"the bound {figure(run.bound)}"
    known, proven = (upper, lower) if sign > 0 else (lower, upper)
    if known is not None and _exceeds(_claim(run), sign * known, tolerance):
        yield f"{claim} contradicts the reference solution {figure(known)}"
    if (
        proven is not None
        and run.objective is not None
        and _exceeds(sign * proven, sign * run.objective, tolerance)
    ):
        yield f"the objective {figure(run.objective)} contradicts the reference bound {figure(proven)}"
    if best is not None and best.objective is not None and _exceeds(_claim(run), sign * best.objective):
        source = f"{best.configuration}, seed {best.seed}"
        yield f"{claim} contradicts the objective {figure(best.objective)} of {source}"


def flags(runs: Sequence[StudyRun]) -> dict[StudyRun, str]:
    """What is wrong with each run that failed, overran, or contradicts a reference or another run."""
    found = {}
    for rivals in grouped(runs, lambda run: run.rivals).values():
        with_plan = [run for run in rivals if run.objective is not None and not run.error]
        best = min(with_plan, key=lambda run: run.sign * (run.objective or 0), default=None)
        for run in rivals:
            causes = list(_contradictions(run, best))
            if run.error:
                last_line = run.error.splitlines()[-1]
                causes.append(last_line if run.sense else f"{run.status}: {last_line}")
            elif run.seconds > run.time_limit + max(1.0, 0.02 * run.time_limit):
                causes.append(f"it took {run.seconds:.1f} s, with a limit of {run.time_limit:g} s")
            if causes:
                found[run] = "; ".join(causes)
    return found
