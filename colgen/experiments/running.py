"""Runs what a plan asks for and its store lacks."""

import contextlib
import functools
import math
import os
import pickle
from collections import deque
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.experiments.executors import DaskExecutor, Executor, LocalExecutor, usable_cores
from colgen.experiments.fingerprint import fingerprint
from colgen.experiments.plan import Plan, Run, read_plan
from colgen.experiments.progress import ProgressBar
from colgen.experiments.store import FAILURES, Store, opened
from colgen.experiments.study import Study, load_study
from colgen.experiments.supervising import INSIDE_A_RUN, Task
from colgen.files.text import FilePath


def store_of(plan: FilePath) -> Path:
    return Path(plan).with_suffix(".sqlite")


def run_experiment(
    plan: FilePath | Mapping[str, Any],
    store: FilePath | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    pin: bool = False,
    only: str = "",
    time_share: float = 1.0,
    retry: bool = False,
    display: bool = False,
) -> Study:
    """Does the runs that `store` lacks, stores each as it ends, and returns them all.

    `plan` is a TOML file, or a mapping with the same keys. `store` defaults to the file's name with
    `.sqlite`. Runs go to the Dask `scheduler` at that address, or else to `jobs` local processes, by default
    as many as the cores allow; `pin` gives each cores of its own. `only` keeps the set of that name and the
    instances whose names hold it. `time_share` scales all time limits. `retry` repeats failed runs.

    Ctrl-C ends the runs under way, which are done anew next time.
    """
    if os.environ.get(INSIDE_A_RUN):
        raise InputError(
            "a worker imports the script, so start the experiment under `if __name__ == '__main__':`"
        )
    if store is None:
        if isinstance(plan, Mapping):
            raise InputError("a plan that is no file needs a store")
        store = store_of(plan)
    if scheduler is not None and (jobs is not None or pin):
        raise InputError("with a scheduler, its workers' threads set the number of jobs and their cores")
    if (jobs is not None and jobs < 1) or not 0 < time_share < math.inf:
        raise InputError("the number of jobs and the share of time must be positive")
    parsed, interrupted = read_plan(plan, only, time_share), False
    threads = max(run.recipe.settings.get("threads", 1) for run in parsed.runs)
    with opened(store, create=True) as stored:
        stored.set_plan(parsed)
        done = {key for key, status in stored.statuses().items() if not (retry and status in FAILURES)}
        wanted = {run.slot.key: run for run in parsed.runs}
        missing = [run for key, run in wanted.items() if key not in done]
        if missing:
            jobs = jobs or max(1, len(usable_cores()) // threads)
            executor = DaskExecutor(scheduler) if scheduler is not None else LocalExecutor(jobs, threads, pin)
            bar = ProgressBar(missing, len(wanted) - len(missing)) if display else None
            interrupted = not _complete(parsed, missing, executor, stored, bar)
    return attrs.evolve(load_study(store), interrupted=interrupted)


def _complete(plan: Plan, runs: list[Run], executor: Executor, store: Store, bar: ProgressBar | None) -> bool:
    """False after Ctrl-C."""
    try:
        with contextlib.closing(executor):
            for run, outcome in _outcomes(plan, deque(runs), executor):
                if outcome is not None:
                    store.add(run, outcome)
                if bar:
                    bar.advance(run, outcome)
    except KeyboardInterrupt:
        return False
    finally:
        if bar:
            bar.close()
    return True


def _outcomes(plan: Plan, waiting: deque[Run], executor: Executor) -> Iterator[tuple[Run, Any]]:
    @functools.lru_cache(maxsize=1)  # an instance's runs follow each other
    def packed(load: Any, expected: str) -> bytes:
        instance = load()
        if fingerprint(instance) != expected:
            raise InputError(
                "an instance has changed since the start; finished runs are stored, so start again"
            )
        try:
            return pickle.dumps(instance)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(f"an instance cannot be sent to a worker: {error}") from None

    under_way: dict[Any, Run] = {}
    while waiting or under_way:
        for _ in range(min(len(waiting), executor.room - len(under_way))):
            run = waiting.popleft()
            instance = packed(run.source.load, run.instance_hash)
            task = Task(instance, run.source.origin, run.recipe, plan.files, plan.grace)
            under_way[executor.submit(task)] = run
        for future, outcome in executor.finished(list(under_way)):
            yield under_way.pop(future), outcome
