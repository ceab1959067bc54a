"""The clock and the stop flag of one solve."""

import _thread
import contextlib
import math
import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from colgen.core.compiling import compile_clock

_POLL_SECONDS = 0.02
_ENDS_ALL = ("interrupt", "memory_limit")
_GRACE_SECONDS = 1.0  # after Ctrl-C, what a plug-in gets before KeyboardInterrupt is raised inside it


class Budget:
    """Tells long computations when to stop: at the time or memory limit, or after Ctrl-C.

    Python code asks `expired`. Compiled code takes `flag` and asks `is_set(flag)`. The clock starts when
    the budget is made and stands still while numba compiles.
    """

    def __init__(self, time_limit: float | None = None, memory_limit: float | None = None) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        self.memory_limit = math.inf if memory_limit is None else memory_limit  # gigabytes
        self.flag = np.zeros(1, np.int32)
        self.stopped_by: str | None = None
        self._began = (time.perf_counter(), time.process_time())
        self._compiled_before = compile_clock.totals()
        self._stoppers: list[Callable[[], None]] = []
        self._stoppers_lock = threading.RLock()
        self._watched = False
        self._may_raise = False
        self._shares: list[Budget] = []  # those in use now
        self._whole: Budget | None = None

    @property
    def compile_seconds(self) -> float:
        return compile_clock.totals()[0] - self._compiled_before[0]

    @property
    def seconds(self) -> float:
        return max(0.0, time.perf_counter() - self._began[0] - self.compile_seconds)

    @property
    def cpu_seconds(self) -> float:
        compiling = compile_clock.totals()[1] - self._compiled_before[1]
        return max(0.0, time.process_time() - self._began[1] - compiling)

    @property
    def remaining(self) -> float:
        """Seconds until the deadline; infinite if there is none."""
        return 0.0 if self.flag[0] else max(0.0, self.time_limit - self.seconds)

    @property
    def expired(self) -> bool:
        if not self.flag[0] and self.seconds >= self.time_limit:
            self.stop("time_limit")
        return bool(self.flag[0])

    @property
    def free_bytes(self) -> float:
        """What may still be allocated under the memory limit."""
        return self.memory_limit * 2**30 - resident_bytes()

    def stop(self, reason: str) -> None:
        """Ends the solve as soon as possible. The first reason given is the one reported."""
        self.stopped_by = self.stopped_by or reason
        self.flag[0] = 1
        for share in tuple(self._shares):
            share.stop(self.stopped_by)
        if self._whole is not None and reason in _ENDS_ALL and not self._whole.flag[0]:
            self._whole.stop(reason)

    @contextlib.contextmanager
    def share(self, fraction: float = 1.0, seconds: float = math.inf) -> Iterator["Budget"]:
        """A budget for one stage: a `fraction` of the time that is left, and at most `seconds`.

        It has the same memory limit, and stops when this one does. Ctrl-C or a lack of memory stops both.
        """
        part = Budget(min(fraction * self.remaining if fraction else 0.0, seconds), self.memory_limit)
        part._whole = self
        self._shares.append(part)
        if self.expired:
            part.stop(self.stopped_by or "time_limit")
        try:
            yield part
        finally:
            self._shares.remove(part)
            if part.stopped_by == "time_limit" and self.seconds >= self.time_limit:
                self.stop("time_limit")  # the solve may end before the watcher looks again

    @contextlib.contextmanager
    def stopping(self, stopper: Callable[[], None]) -> Iterator[None]:
        """Inside this block, another thread calls `stopper` again and again once the budget has expired."""
        with self._stoppers_lock:
            self._stoppers.append(stopper)
        try:
            yield
        finally:
            with self._stoppers_lock:
                self._stoppers.remove(stopper)

    @contextlib.contextmanager
    def watch(self) -> Iterator[None]:
        """Enforces the limits and turns Ctrl-C into a stop, even while a kernel runs. It may be nested."""
        if self._is_watched:
            yield
            return
        # Python runs signal handlers between bytecodes only, so a thread learns of Ctrl-C through a socket.
        reader, writer = socket.socketpair()
        writer.setblocking(False)
        done = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(reader, done), daemon=True)
        with reader, writer, self._catching_ctrl_c(writer):
            self._watched = self._may_raise = True
            watcher.start()
            try:
                yield
            except KeyboardInterrupt:
                self.stop("interrupt")
            finally:
                self._watched = self._may_raise = False
                done.set()
                writer.send(b"\0")
                watcher.join()

    @property
    def _is_watched(self) -> bool:
        return self._watched or (self._whole is not None and self._whole._is_watched)

    def _enforce(self) -> None:
        if self.expired:
            with self._stoppers_lock:
                for stopper in self._stoppers:
                    stopper()
        for share in tuple(self._shares):
            share._enforce()

    @contextlib.contextmanager
    def _catching_ctrl_c(self, wakeup: socket.socket) -> Iterator[None]:
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) in (signal.SIG_IGN, None):
            yield
            return
        presses = 0

        def on_ctrl_c(*_: Any) -> None:
            nonlocal presses
            presses += 1
            self.stop("interrupt")
            if presses > 1 and self._may_raise:
                raise KeyboardInterrupt

        former_handler = signal.signal(signal.SIGINT, on_ctrl_c)
        former_wakeup = signal.set_wakeup_fd(wakeup.fileno(), warn_on_full_buffer=False)
        try:
            yield
        finally:
            signal.set_wakeup_fd(former_wakeup)
            signal.signal(signal.SIGINT, former_handler)

    def _watch(self, signals: socket.socket, done: threading.Event) -> None:
        insist_at = math.inf
        while not done.is_set():
            if select.select([signals], [], [], _POLL_SECONDS)[0] and signal.SIGINT in signals.recv(64):
                self.stop("interrupt")
                insist_at = time.perf_counter() + _GRACE_SECONDS
            if self.free_bytes < 0:
                self.stop("memory_limit")
            self._enforce()
            if time.perf_counter() > insist_at and self._may_raise:
                insist_at = math.inf
                _interrupt_main_thread()


def _interrupt_main_thread() -> None:
    main = threading.main_thread().ident
    if hasattr(signal, "pthread_kill") and main is not None:
        signal.pthread_kill(main, signal.SIGINT)  # a real signal also ends a sleep
    else:
        _thread.interrupt_main()


def resident_bytes(process: int | None = None) -> int:
    """The memory that a process holds, by default this one. Its peak on macOS, and 0 where it is unknown."""
    if sys.platform == "linux":
        with open(f"/proc/{process or 'self'}/statm", "rb") as status:
            return int(status.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    elif sys.platform == "darwin" and process is None:
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    else:
        return 0
