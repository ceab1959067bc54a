"""Books the time of each plug-in."""

import contextlib
import time
from collections.abc import Iterator

from colgen.core.budget import Budget
from colgen.core.results import PluginStatistics, Statistics


class Stopwatch:
    def __init__(self, statistics: Statistics, budget: Budget) -> None:
        self._statistics, self._budget = statistics, budget
        self._inner_seconds = 0.0

    @contextlib.contextmanager
    def timing(self, name: str) -> Iterator[PluginStatistics]:
        """Books a call under `name`, without the time of the calls booked inside it."""
        line = self._statistics.plugins.setdefault(name, PluginStatistics())
        line.calls += 1
        outer, self._inner_seconds = self._inner_seconds, 0.0
        began = time.perf_counter() - self._budget.compile_seconds
        try:
            yield line
        finally:
            spent = time.perf_counter() - self._budget.compile_seconds - began
            line.seconds += spent - self._inner_seconds
            self._inner_seconds = outer + spent
