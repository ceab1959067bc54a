"""Calls the oracles of a round: one after another, or side by side where threads allow."""

import concurrent.futures
import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import attrs

from colgen.core.budget import Budget
from colgen.core.columns import ColumnBatch
from colgen.core.model import Model
from colgen.core.pricing import PricingRequest, PricingResult
from colgen.core.results import PluginStatistics
from colgen.engine import contracts
from colgen.engine.regions import needs_regions, price_by_regions

Timing = Callable[[str], contextlib.AbstractContextManager[PluginStatistics]]

_WORK_WORTH_A_THREAD = 5e5  # of one call; below it, Python's share would make the threads wait for each other


class Answer(NamedTuple):
    columns: ColumnBatch
    bound: float
    """Minus infinity if the oracle gave none."""
    work: float


class Oracles:
    def __init__(self, model: Model, budget: Budget, timing: Timing) -> None:
        self._model, self._budget, self._timing = model, budget, timing
        self._pool: concurrent.futures.ThreadPoolExecutor | None = None
        self._threads = 1
        self._work: dict[tuple[int, int], float] = {}  # of the latest call, by subproblem and level
        oracles = [subproblem.oracle for subproblem in model.subproblems]
        self._is_independent = [
            own.oracle.runs_beside_others and own.pacer is None and oracles.count(own.oracle) == 1
            for own in model.subproblems
        ]

    @contextlib.contextmanager
    def threads(self, count: int) -> Iterator[None]:
        """Inside, so many oracles may run at once."""
        if min(count, sum(self._is_independent)) < 2:
            yield
            return
        self._pool, self._threads = concurrent.futures.ThreadPoolExecutor(count), count
        try:
            yield
        finally:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def answer(self, requests: Sequence[PricingRequest]) -> list[Answer]:
        """The checked answers, in the order of the requests."""
        started = self._start(requests)
        try:
            return [self._answer(request, started.get(request.subproblem)) for request in requests]
        except Exception:
            concurrent.futures.wait(started.values())  # no oracle may still run when the error is seen
            raise

    def _start(self, requests: Sequence[PricingRequest]) -> dict[int, concurrent.futures.Future]:
        if self._pool is None or self._budget.expired:
            return {}
        heavy = [
            request
            for request in requests
            if self._is_independent[request.subproblem]
            and self._work.get((request.subproblem, request.effort), math.inf) > _WORK_WORTH_A_THREAD
        ]
        if len(heavy) < 2:
            return {}
        threads = max(1, self._threads // len(heavy))
        own = [attrs.evolve(request, threads=threads, rng=request.rng.spawn(1)[0]) for request in heavy]
        return {request.subproblem: self._pool.submit(self._call, request) for request in own}

    def _call(self, request: PricingRequest) -> PricingResult:
        if needs_regions(request, self._model.subproblems[request.subproblem]):
            return price_by_regions(self._price_region, request)
        return self._price(request)

    def _price_region(self, request: PricingRequest) -> PricingResult:
        result = self._price(request)
        subproblem = self._model.subproblems[request.subproblem]
        columns = contracts.checked_columns(self._model, subproblem, result, request.decisions)
        return attrs.evolve(result, columns=columns)

    def _price(self, request: PricingRequest) -> PricingResult:
        subproblem = self._model.subproblems[request.subproblem]
        oracle, pacer = subproblem.oracle, subproblem.pacer
        return pacer.price(oracle, request) if pacer else oracle.price(request)

    def _answer(self, request: PricingRequest, started: concurrent.futures.Future | None) -> Answer:
        if started is None and self._budget.expired:
            return Answer(ColumnBatch(()), -math.inf, 0.0)
        subproblem = self._model.subproblems[request.subproblem]
        oracle = subproblem.oracle
        name = oracle.name if oracle.levels == 1 else f"{oracle.name}, level {request.effort}"
        with self._timing(name) as line:
            result = self._call(request) if started is None else started.result()
        columns = contracts.checked_columns(self._model, subproblem, result, request.decisions)
        line.found += len(columns)
        self._work[request.subproblem, request.effort] = result.work
        return Answer(columns, -math.inf if result.bound is None else float(result.bound), result.work)
