"""Where runs are done: in local processes, or on the workers of a Dask scheduler."""

import abc
import concurrent.futures
import os
import queue
import threading
import time
import uuid
from collections.abc import Collection, Iterator
from typing import Any

from colgen.core.errors import InputError
from colgen.experiments.supervising import Task, execute

_CONNECT_SECONDS = 10


def usable_cores() -> list[int]:
    return sorted(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


class Executor(abc.ABC):
    @property
    @abc.abstractmethod
    def room(self) -> int:
        """How many runs to have under way. Each holds its instance in memory."""

    @abc.abstractmethod
    def submit(self, task: Task) -> Any:
        """Gives a future."""

    @abc.abstractmethod
    def finished(self, futures: Collection[Any]) -> Iterator[tuple[Any, dict[str, Any] | None]]:
        """Waits a while. The outcome is None for a run that was lost through no fault of its own."""

    @abc.abstractmethod
    def close(self) -> None: ...


class LocalExecutor(Executor):
    def __init__(self, jobs: int, threads: int, pinned: bool) -> None:
        self._jobs, self._stop = jobs, threading.Event()
        self._pool = concurrent.futures.ThreadPoolExecutor(jobs)
        self._free: queue.SimpleQueue[set[int] | None] = queue.SimpleQueue()
        cores = usable_cores()
        if pinned and (jobs * threads > len(cores) or not hasattr(os, "sched_setaffinity")):
            raise InputError(f"{jobs} jobs of {threads} threads cannot each be given cores of their own here")
        for job in range(jobs):
            self._free.put(set(cores[job * threads : (job + 1) * threads]) if pinned else None)

    @property
    def room(self) -> int:
        return self._jobs

    def submit(self, task: Task) -> Any:
        return self._pool.submit(self._execute, task)

    def _execute(self, task: Task) -> dict[str, Any]:
        cores = self._free.get()
        try:
            return execute(task, self._stop, cores)
        finally:
            self._free.put(cores)

    def finished(self, futures: Collection[Any]) -> Iterator[tuple[Any, dict[str, Any] | None]]:
        for future in concurrent.futures.wait(futures, 1, "FIRST_COMPLETED").done:
            yield future, future.result()

    def close(self) -> None:
        self._stop.set()
        self._pool.shutdown()


class DaskExecutor(Executor):
    """Dask itself gives the run of a lost worker to another."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("a scheduler needs Dask: install colgen's extra `cluster`") from None
        self._distributed, self._address = distributed, address
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no scheduler answers at {address}: {error}") from None

    @property
    def room(self) -> int:
        # A backlog also makes an adaptive cluster grow.
        try:
            return 2 * sum(self._client.nthreads().values()) + 8
        except OSError:
            raise self._lost() from None

    def submit(self, task: Task) -> Any:
        return self._client.submit(execute, task, key=f"colgen-{uuid.uuid4().hex}", pure=False)

    def finished(self, futures: Collection[Any]) -> Iterator[tuple[Any, dict[str, Any] | None]]:
        if not any(future.done() for future in futures):
            time.sleep(0.1)
        if self._client.status != "running":
            raise self._lost()
        for future in [future for future in futures if future.done()]:
            try:
                outcome = future.result(timeout=_CONNECT_SECONDS)
            except TimeoutError:  # its worker died before handing it over, so it is being done again
                continue
            except (self._distributed.KilledWorker, concurrent.futures.CancelledError, OSError):
                outcome = None
            yield future, outcome

    def _lost(self) -> InputError:
        return InputError(
            f"the scheduler at {self._address} is gone; finished runs are stored, so start again"
        )

    def close(self) -> None:
        self._client.close()
