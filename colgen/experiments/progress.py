"""How far an experiment has come: a bar on a terminal, plain lines otherwise."""

import datetime
import re
import sys
import time
from collections.abc import Mapping, Sequence
from typing import Any

from colgen.core.display import figure
from colgen.experiments.plan import Run


def _limit(run: Run) -> float:
    return 1 + run.recipe.settings["time_limit"]


class ProgressBar:
    def __init__(self, runs: Sequence[Run], stored: int) -> None:
        self._total, self._done = len(runs) + stored, stored
        self._planned, self._spent, self._began = sum(map(_limit, runs)), 0.0, time.monotonic()
        self._bar: Any = None
        print(f"{len(runs)} runs to do, {stored} stored", file=sys.stderr)
        if sys.stderr.isatty() and runs:
            from rich.console import Console
            from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

            columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), "{task.description}"
            self._bar = Progress(*columns, console=Console(stderr=True))
            self._task = self._bar.add_task("", total=self._total, completed=stored)
            self._bar.start()

    def advance(self, run: Run, outcome: Mapping[str, Any] | None) -> None:
        """The time left assumes that later runs use the same share of their limits."""
        self._done, self._spent = self._done + 1, self._spent + _limit(run)
        seconds = (time.monotonic() - self._began) * (self._planned / self._spent - 1)
        left = f"about {datetime.timedelta(seconds=round(seconds))} left"
        result = (outcome or {}).get("result")
        if result:
            state = f"{result['status']} {figure(result['objective'])} in {result['seconds']:.1f} s"
        else:
            state = outcome["failure"] if outcome else "lost"
        line = re.sub(r"[\x00-\x1f\x7f]", " ", f"{run.slot.instance}, {run.slot.configuration}: {state}")
        if self._bar is None:
            print(f"[{self._done}/{self._total}, {left}] {line}", file=sys.stderr, flush=True)
            return
        self._bar.update(self._task, completed=self._done, description=left)
        if not result:
            self._bar.console.print(line, markup=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
