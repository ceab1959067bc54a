"""Random numbers inside kernels, from a state that is passed in."""

import numpy as np

from colgen.core.compiling import inlined


def random_state(rng: np.random.Generator) -> np.ndarray:
    return rng.integers(1, 2**63, 1, np.uint64)


@inlined
def uniform(state: np.ndarray) -> float:
    """From 0 up to 1, by xorshift."""
    word = state[0]
    word ^= word << np.uint64(13)
    word ^= word >> np.uint64(7)
    word ^= word << np.uint64(17)
    state[0] = word
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@inlined
def below(state: np.ndarray, count: int) -> int:
    """A whole number from 0 to `count - 1`."""
    return int(uniform(state) * count)
