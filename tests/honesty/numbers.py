"""Wild numbers for the campaign's families."""

import numpy as np

BIG_M = (1e9, 2.0**31 - 1, 1e12, 2.0**44, 1e15)
"""What users write for "no arc" and "no deadline"."""
UNIX_TIME = 1_767_254_400


def big_m(rng):
    return float(rng.choice(BIG_M))


def factor(rng, least=1e-9, most=1e12):
    """A power of two in that range, so that scaling by it changes no comparison."""
    return 2.0 ** int(rng.integers(np.ceil(np.log2(least)), np.floor(np.log2(most)) + 1))


def mixed(rng, shape, least=1e-9, most=1e15):
    """Positive numbers, each of a magnitude of its own."""
    return 10 ** rng.uniform(np.log10(least), np.log10(most), shape)
