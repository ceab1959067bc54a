"""Shows the progress of a solve on standard error."""

import math
import sys
import time
from typing import TextIO

from colgen.core.results import Callbacks, Progress, Result
from colgen.core.solutions import Solution

_LIVE_SECONDS = 0.1
_LINE_SECONDS = 2.0
_HEADER = f"  {'time':>7}{'best':>12}{'bound':>12}{'gap':>8}{'LP':>12}{'nodes':>7}{'open':>6}"
_HEADER += f"{'columns':>8}{'cuts':>5}"


def figure(value: float | None, digits: int = 10) -> str:
    """A number as reports show it."""
    return "-" if value is None else f"{value + 0.0:.{digits}g}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.2f}%"


class Display(Callbacks):
    """Each new incumbent gets a line, marked `*`.

    In between, a terminal shows one line that is redrawn, and any other stream a line every few seconds.
    """

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream = stream or sys.stderr
        self._live = self._stream.isatty()
        self._announced = False
        self._headed = False
        self._drawn = 0  # the width of the line that the next one overwrites
        self._shown_at = -math.inf

    def on_compile(self) -> None:
        if not self._announced:
            self._announced = True
            self._write("Compiling kernels. This happens once on each machine and can take a minute.")

    def on_iteration(self, progress: Progress) -> None:
        if time.monotonic() - self._shown_at >= (_LIVE_SECONDS if self._live else _LINE_SECONDS):
            self._show(progress, " ", keep=not self._live)

    def on_node(self, progress: Progress) -> None:
        self.on_iteration(progress)

    def on_incumbent(self, solution: Solution, progress: Progress) -> None:
        self._show(progress, "*", keep=True)

    def on_end(self, result: Result) -> None:
        ending = f", stopped by {result.stopped_by}" if result.stopped_by else ""
        values = f"best {figure(result.objective)}, bound {figure(result.bound)}"
        self._write(f"{result.status} after {result.seconds:.1f} s{ending}: {values}")
        self._headed, self._shown_at = False, -math.inf

    def _show(self, progress: Progress, mark: str, keep: bool) -> None:
        if not self._headed:
            self._headed = True
            self._write(_HEADER)
        self._shown_at = time.monotonic()
        self._write(
            f"{mark} {progress.seconds:6.1f}s {figure(progress.objective, 8):>11} "
            f"{figure(progress.bound, 8):>11} {percent(progress.gap):>7} {figure(progress.lp_value, 8):>11} "
            f"{progress.nodes:6} {progress.open_nodes:5} {progress.columns:7} {progress.cuts:4}",
            keep,
        )

    def _write(self, line: str, keep: bool = True) -> None:
        text = "\r" + line.ljust(self._drawn) if self._drawn else line
        self._drawn = 0 if keep else len(line)
        try:
            print(text, end="\n" if keep else "", file=self._stream, flush=True)
        except OSError:  # a closed pipe must not cost the solve
            self._drawn = 0
