"""Random linear building sites: alternating runs of cuts and fills, and the hauls between them."""

import math
from typing import Any, NamedTuple

import numpy as np

from colgen.core.settings import Settings
from colgen.problems.linear_sites.precedences import Arc, essential_arcs, topological_order
from colgen.problems.linear_sites.transport import Flow, Layer, cheapest_flows, layer_arcs, nesting_arcs

MAX_HAULS = 1_500
MATERIALS = ("soil", "rock", "clay")
_LAYERS_OF_A_BLOCK, _BLOCKS_OF_A_RUN = 1.5, 3
_ATTEMPTS = 30


class Shape(NamedTuple):
    hauls: int
    crews: int
    length: float
    days: int
    volume: float

    def changed(self, **sizes: Any) -> "Shape":
        """With those of `sizes` that are not None. The volume follows the number of hauls."""
        given = {name: size for name, size in sizes.items() if size is not None}
        return self._replace(**{"volume": self.volume * given.get("hauls", self.hauls) / self.hauls, **given})


SHAPES = {
    "B01": Shape(270, 19, 33_600, 788, 15_286_000),
    "B02": Shape(99, 15, 8_000, 364, 1_364_000),
    "B03": Shape(18, 2, 5_500, 182, 840_000),
    "B04": Shape(55, 4, 13_200, 152, 652_000),
    "B05": Shape(110, 60, 9_800, 879, 1_581_000),
    "B06": Shape(27, 15, 2_700, 102, 256_000),
    "B07": Shape(83, 15, 5_200, 364, 479_000),
    "B08": Shape(32, 6, 3_500, 637, 640_000),
    "B09": Shape(239, 6, 52_100, 758, 3_975_000),
    "B10": Shape(130, 10, 50_000, 1_825, 7_414_000),
    "B11": Shape(246, 11, 17_350, 486, 2_105_000),
}
"""The sizes of the real sites in the thesis."""


class Site(NamedTuple):
    layers: list[Layer]
    flows: list[Flow]
    arcs: list[Arc]
    """Between flows. There is no cycle."""

    @property
    def predecessors(self) -> list[list[int]]:
        earlier: list[list[int]] = [[] for _ in self.flows]
        for first, second in sorted(self.arcs):
            earlier[second].append(first)
        return earlier


def random_site(shape: Shape, seed: int) -> Site:
    """A vertex of the transport LP has one haul for each layer of a cut or a fill, unless volumes tie."""
    hauls, _, length, _, volume = shape
    rng = np.random.default_rng([Settings(seed=seed).seed, hauls])
    for _ in range(_ATTEMPTS):
        layers = _random_layers(hauls, length, volume, rng)
        flows = cheapest_flows(layers, pit_surcharge=length)
        if len(flows) == hauls:
            break
    arcs = layer_arcs(layers, flows)
    if len(topological_order(len(flows), arcs)) < len(flows):
        closing = set(essential_arcs(len(flows), (), arcs)[1])
        arcs = [arc for arc in arcs if arc not in closing]
    return Site(layers, flows, arcs + essential_arcs(len(flows), arcs, nesting_arcs(layers, flows))[0])


def _random_layers(count: int, length: float, volume: float, rng: np.random.Generator) -> list[Layer]:
    num_blocks = math.ceil(count / _LAYERS_OF_A_BLOCK)
    blocks = np.sort(
        np.concatenate((np.arange(num_blocks), rng.integers(num_blocks, size=count - num_blocks)))
    )
    widths = rng.uniform(0.3, 1, num_blocks + 1).cumsum()
    positions = (widths[:-1] / widths[-1] * length).round()
    runs = np.repeat(np.arange(num_blocks), rng.integers(1, 2 * _BLOCKS_OF_A_RUN, num_blocks))[:num_blocks]
    is_cut = (runs[blocks] + rng.integers(2)) % 2 == 0
    volumes = rng.lognormal(0, 0.8, count)
    for side in (is_cut, ~is_cut):
        volumes[side] *= volume * rng.uniform(0.92, 0.98) / (volumes[side].sum() or 1)
    materials = MATERIALS[: min(len(MATERIALS), 1 + count // 25)]
    shares = 0.4 ** np.arange(len(materials))
    drawn = rng.choice(len(materials), count, p=shares / shares.sum())
    layers = [
        Layer(
            f"{'FC'[cut]}{block + 1}", ("fill", "cut")[cut], float(positions[block]), amount, materials[own]
        )
        for block, cut, amount, own in zip(
            blocks.tolist(),
            is_cut.tolist(),
            volumes.round().clip(min=1).tolist(),
            drawn.tolist(),
            strict=True,
        )
    ]
    for kind, position in zip(("pit", "dump"), rng.uniform(0, length, 2).round().tolist(), strict=True):
        layers += [Layer(kind, kind, position, None, material) for material in materials]
    return layers
