"""The hauls of a linear building site: a transport LP from cuts to fills, and the order that they keep."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from colgen.core.errors import InputError
from colgen.core.precision import power_of_two
from colgen.files.entries import EntryError, choice_field, id_field, number_field, require_entries
from colgen.files.values import Id
from colgen.problems.linear_sites.precedences import Arc

MAX_LAYERS = 2_000
SMALLEST_VOLUME = 1e-9
HUGE = 1e15
"""The most for a position, a volume or a price."""
_PLAIN_VOLUMES, _PLAIN_DISTANCES = (1e-3, 1e9), (1e-2, 1e7)  # these suit the LP's fixed tolerances
_SOURCES = ("cut", "pit")


@attrs.frozen
class Layer:
    """One material in a block. A pit or a dump without a `volume` is unlimited.

    A block's layers are worked by rising `rank`, or else as they are listed.
    """

    block: Id = id_field("block id")  # noqa: RUF009
    kind: str = choice_field(("cut", "fill", "pit", "dump"), "type")
    position: float = number_field("chainage", "abscissa", least=-HUGE, most=HUGE)
    volume: float | None = number_field("quantity", default=None, least=SMALLEST_VOLUME, most=HUGE)
    material: Id | None = id_field("soil", default=None)  # noqa: RUF009
    rank: int | None = number_field("layer", "order", default=None, most=MAX_LAYERS, cell="whole")

    def __attrs_post_init__(self) -> None:
        if self.volume is None and self.kind in ("cut", "fill"):
            raise InputError(f"a layer of the {self.kind} {self.block} needs a volume")


class Flow(NamedTuple):
    """`source` and `target` are positions in the list of layers."""

    source: int
    target: int
    volume: float


def layer_ranks(layers: Sequence[Layer]) -> list[int]:
    """Each layer's rank in its block."""
    require_entries(layers, Layer, "layers", MAX_LAYERS)
    blocks, ranks, taken = dict[Id, list[Layer]](), [], set()
    for layer in layers:
        own = blocks.setdefault(layer.block, [])
        own.append(layer)
        if (layer.kind, layer.position) != (own[0].kind, own[0].position):
            raise EntryError(f"block {layer.block} is a {own[0].kind} at {own[0].position:g} already", layer)
        if (layer.rank is None) != (own[0].rank is None):
            raise EntryError(f"give a rank to all layers of block {layer.block}, or to none", layer)
        ranks.append(len(own) if layer.rank is None else layer.rank)
        if (layer.block, ranks[-1]) in taken:
            raise EntryError(f"block {layer.block} has two layers of rank {layer.rank}", layer)
        taken.add((layer.block, ranks[-1]))
    return ranks


def cheapest_flows(layers: Sequence[Layer], pit_surcharge: float) -> list[Flow]:
    """Empties the cuts and fills the fills at the least sum of volume times distance."""
    flows = []
    # No chain of hauls that a pit could spare is longer, so a higher surcharge changes nothing.
    longest_chain = len(layers) * float(np.ptp([layer.position for layer in layers]))
    pit_surcharge = min(pit_surcharge, longest_chain or 1.0)
    for material in dict.fromkeys(layer.material for layer in layers):
        own = [index for index, layer in enumerate(layers) if layer.material == material]
        _require_balance([layers[index] for index in own])
        flows += _transport(layers, own, pit_surcharge)
    return sorted(flows)


def _require_balance(layers: Sequence[Layer]) -> None:
    def total(*kinds: str) -> float:
        return sum(layer.volume or np.inf for layer in layers if layer.kind in kinds)

    what = "material" if layers[0].material is None else layers[0].material
    if total("cut") > total("fill", "dump") * (1 + 1e-14):
        excess = total("cut") - total("fill", "dump")
        raise InputError(f"the cuts hold {excess:.10g} more of {what} than fills and dumps take: add a dump")
    if total("fill") > total(*_SOURCES) * (1 + 1e-14):
        lack = total("fill") - total(*_SOURCES)
        raise InputError(f"the fills need {lack:.10g} more of {what} than cuts and pits hold: add a pit")


def _transport(layers: Sequence[Layer], own: Sequence[int], pit_surcharge: float) -> list[Flow]:
    from scipy import optimize, sparse

    kinds = np.array([layers[index].kind for index in own])
    positions = np.array([layers[index].position for index in own], float)
    volumes = np.array([layers[index].volume or np.inf for index in own], float)
    gives, is_firm = np.isin(kinds, _SOURCES), np.isin(kinds, ("cut", "fill"))
    sources, targets = np.nonzero(gives[:, None] & ~gives & (is_firm[:, None] | is_firm))
    if not len(sources):
        return []
    costs = np.abs(positions[sources] - positions[targets]) + pit_surcharge * ~is_firm[sources]
    ends = np.concatenate((sources, targets)), np.tile(np.arange(len(costs)), 2)
    matrix = sparse.csr_array((np.ones(2 * len(costs)), ends), (len(own), len(costs)))
    limited = ~is_firm & np.isfinite(volumes)
    unit = _volume_unit(volumes[is_firm])
    volumes = np.minimum(volumes, 2 * volumes[is_firm].sum()) / unit
    costs /= _distance_unit(costs)
    answer = optimize.linprog(
        costs, matrix[limited], volumes[limited], matrix[is_firm], volumes[is_firm], method="highs-ds"
    )
    if not answer.success:
        raise InputError(f"the transport LP cannot be solved: {answer.message}")
    amounts = answer.x.round(6) * unit
    return [
        Flow(own[sources[arc]], own[targets[arc]], float(amounts[arc])) for arc in np.flatnonzero(amounts > 0)
    ]


def _volume_unit(volumes: np.ndarray) -> float:
    """One in which no cut or fill is lost in the LP's tolerance."""
    (least, most), smallest, largest = _PLAIN_VOLUMES, float(volumes.min()), float(volumes.max())
    if least <= smallest and largest <= most:
        return 1.0
    if largest / smallest > most / least:
        raise InputError(f"the volumes {smallest:g} and {largest:g} are too far apart for one transport LP")
    return power_of_two(math.sqrt(smallest / least * largest / most))


def _distance_unit(costs: np.ndarray) -> float:
    """One in which the short hauls differ by more than the LP's tolerance."""
    if not costs.any():
        return 1.0
    short = float(np.quantile(costs[costs > 0], 0.1, method="lower"))
    if _PLAIN_DISTANCES[0] <= short <= _PLAIN_DISTANCES[1]:
        return 1.0
    return power_of_two(max(short / 256, costs.max() / 1e18))


def layer_arcs(layers: Sequence[Layer], flows: Sequence[Flow]) -> list[Arc]:
    """In a cut or a fill, the flows of a layer precede those of the next."""
    ranks, blocks = layer_ranks(layers), dict[Id, dict[int, list[int]]]()
    for index, flow in enumerate(flows):
        for end in (flow.source, flow.target):
            if layers[end].kind in ("cut", "fill"):
                blocks.setdefault(layers[end].block, {}).setdefault(ranks[end], []).append(index)
    steps = (
        pair for own in blocks.values() for pair in itertools.pairwise(own[rank] for rank in sorted(own))
    )
    return list(dict.fromkeys(arc for pair in steps for arc in itertools.product(*pair)))


def nesting_arcs(layers: Sequence[Layer], flows: Sequence[Flow]) -> list[Arc]:
    """A flow within the stretch of a longer one precedes it. The tightest pairs come first."""
    ends = [(layers[flow.source].position, layers[flow.target].position) for flow in flows]
    left, right = np.sort(np.array(ends, float).reshape(-1, 2)).T
    length = right - left
    inner, outer = np.nonzero(
        (left[:, None] >= left) & (right[:, None] <= right) & (length[:, None] < length)
    )
    order = np.argsort(length[outer] - length[inner], kind="stable")
    return list(zip(inner[order].tolist(), outer[order].tolist(), strict=True))
