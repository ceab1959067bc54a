"""Random lot sizing: products that share a machine, each with its set-ups and stock."""

import math
from typing import Any

import attrs
import numpy as np
from scipy import sparse

from colgen.core.settings import SettingsBase, number
from colgen.problems.mip.instance import Instance


@attrs.frozen(kw_only=True)
class GeneratorOptions(SettingsBase):
    products: int = number(4, "How many. Each is a block.", 1, 1000, whole=True)
    periods: int = number(5, "How many.", 1, 200, whole=True)


def generate(seed: int = 0, **options: Any) -> Instance:
    """The options are `products` and `periods`. The instance names no blocks, so they are detected."""
    chosen, rng = GeneratorOptions.from_mapping(options), np.random.default_rng(seed)
    demands = rng.integers(0, 10, (chosen.products, chosen.periods)) * 10.0
    cells = [f"{product + 1}_{period + 1}" for product, period in np.ndindex(demands.shape)]
    size, still_needed = demands.size, np.maximum(demands[:, ::-1].cumsum(axis=1)[:, ::-1].ravel(), 10)
    same = sparse.identity(size)
    earlier = sparse.kron(sparse.identity(chosen.products), sparse.eye(chosen.periods, k=-1))
    machine = sparse.kron(np.ones((1, chosen.products)), sparse.identity(chosen.periods))
    so_far = demands.sum(axis=0).cumsum() / np.arange(1, chosen.periods + 1)
    setup_costs = np.repeat(rng.integers(5, 30, chosen.products) * 10, chosen.periods)
    return Instance(
        name=f"lots{chosen.products}x{chosen.periods}-{seed}",
        variables=[f"{kind}_{cell}" for kind in ("make", "stock", "setup") for cell in cells],
        costs=[*np.zeros(size), *np.ones(size), *setup_costs],
        lower=np.zeros(3 * size),
        upper=[*still_needed, *still_needed, *np.ones(size)],
        whole=np.repeat([False, False, True], size),
        rows=[
            *(f"{kind}_{cell}" for kind in ("balance", "needs_setup") for cell in cells),
            *(f"machine_{period + 1}" for period in range(chosen.periods)),
        ],
        matrix=sparse.bmat(
            [[same, earlier - same, None], [same, None, sparse.diags(-still_needed)], [machine, None, None]]
        ),
        row_lower=[*demands.ravel(), *np.full(size + chosen.periods, -math.inf)],
        row_upper=[
            *demands.ravel(),
            *np.zeros(size),
            *np.full(chosen.periods, math.ceil(1.25 * so_far.max())),
        ],
    )
