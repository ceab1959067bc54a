"""Where resources enter the kernel. As written here there are none; `compiler.py` puts them in."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from colgen.oracles.labelling.kernel.layout import Resources
from colgen.oracles.labelling.resource import Step

Function = TypeVar("Function", bound=Callable[..., Any])


def _marker(role: str) -> Callable[[Function], Function]:
    def mark(function: Function) -> Function:
        function.template_role = role  # type: ignore[attr-defined]
        return function

    return mark


entry_point = _marker("entry point")  # Python calls it
part = _marker("part")  # inlined into its callers
hook = _marker("hook")


@hook
def start_state(state: np.ndarray, step: Step, resources: Resources) -> float:
    return 0.0


@hook
def extend_state(state: np.ndarray, step: Step, resources: Resources) -> float:
    """The cost of the step; infinite if it is refused."""
    return 0.0


@hook
def close_state(state: np.ndarray, step: Step, resources: Resources) -> float:
    return 0.0


@hook
def join_states(forward: np.ndarray, backward: np.ndarray, step: Step, resources: Resources) -> float:
    return 0.0


@hook
def state_dominates(first: np.ndarray, second: np.ndarray, resources: Resources) -> bool:
    return True
