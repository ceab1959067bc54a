"""The interface of searches that need no model."""

import abc
from collections.abc import Iterable
from typing import Any

import numpy as np

from colgen.core.budget import Budget
from colgen.core.plugin import Plugin


class SearchContext(abc.ABC):
    """What a search may see. Plans have the problem's own form, and objectives its own sense."""

    budget: Budget
    rng: np.random.Generator
    threads: int

    @property
    @abc.abstractmethod
    def plan(self) -> Any:
        """The best one so far, or None."""

    @property
    @abc.abstractmethod
    def objective(self) -> float | None:
        """That of the best plan."""

    @property
    @abc.abstractmethod
    def target(self) -> float:
        """The worst objective that is still of interest. It is infinite if any plan would do."""

    @abc.abstractmethod
    def can_improve(self, objective: float) -> bool: ...


class Search(Plugin, abc.ABC):
    """Looks for plans without a master. It runs as a stage, or in a tree as a `SearchHeuristic`."""

    @abc.abstractmethod
    def search(self, context: SearchContext) -> Iterable[Any]:
        """Returns or yields plans, which are checked. What is yielded counts at once."""
