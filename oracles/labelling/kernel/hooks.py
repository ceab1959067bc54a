"""Where resources enter the kernel. As written here there are none; `compiler.py` puts them in."""

import numpy as np

from colgen.oracles.labelling.kernel.layout import Resources
from colgen.oracles.labelling.resource import Step


def start_state(state: np.ndarray, step: Step, resources: Resources) -> float:
    return 0.0


def extend_state(state: np.ndarray, step: Step, resources: Resources) -> float:
    """The cost of the step; infinite if it is refused."""
    return 0.0


def close_state(state: np.ndarray, step: Step, resources: Resources) -> float:
    return 0.0


def join_states(forward: np.ndarray, backward: np.ndarray, step: Step, resources: Resources) -> float:
    return 0.0


def state_dominates(first: np.ndarray, second: np.ndarray, resources: Resources) -> bool:
    return True


def state_handicap(first: np.ndarray, second: np.ndarray, resources: Resources) -> float:
    """The most that a dominating state can yet be charged beyond the other."""
    return 0.0
