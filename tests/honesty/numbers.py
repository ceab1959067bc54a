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


COST_KINDS = ("whole", "decimal", "scaled", "big M", "whole with big M", "fixed", "mixed")


def costs(rng, shape, kind):
    """Positive costs of one of `COST_KINDS`, and the step of which they are multiples, if there is one."""
    whole = rng.integers(1, 40, shape).astype(float)
    if kind == "mixed":
        return mixed(rng, shape), None
    if kind == "fixed":
        return whole + 10.0 ** rng.integers(5, 12), 1.0
    values = whole if kind.startswith("whole") else whole + rng.random(shape).round(3)
    if kind.endswith("big M"):
        values = np.where(rng.random(shape) < rng.uniform(0.1, 0.6), big_m(rng), values)
    if kind == "scaled":
        values *= 10.0 ** rng.integers(-9, 14)
    return values, 1.0 if kind.startswith("whole") else None


def is_provable(optimum, step):
    """Whether floating point has the digits to tell the optimum from the next multiple of the step."""
    return not step or abs(optimum or 0.0) < 1e12 * step
