"""Makes the hauls of an instance from the layers of its blocks."""

from collections.abc import Sequence
from typing import Any

import attrs

from colgen.core.errors import InputError
from colgen.problems.earthworks.entries import Haul
from colgen.problems.earthworks.instance import Instance
from colgen.problems.linear_sites.precedences import Arc, essential_arcs, require_acyclic
from colgen.problems.linear_sites.transport import (
    HUGE,
    Flow,
    Layer,
    cheapest_flows,
    layer_arcs,
    layer_ranks,
    nesting_arcs,
)

NESTING = ("always", "unless-cycle", "never")


def hauls_of(layers: Sequence[Layer], flows: Sequence[Flow]) -> list[Haul]:
    """Without precedences. `C1.2>F3.1` goes from the layer of rank 2 in C1 to that of rank 1 in F3."""
    ranks = layer_ranks(layers)
    return [
        Haul(
            f"{layers[source].block}.{ranks[source]}>{layers[target].block}.{ranks[target]}",
            volume,
            layers[source].position,
            layers[target].position,
            layers[source].material,
            blocks=(layers[source].block, layers[target].block),
            source_rank=ranks[source],
            destination_rank=ranks[target],
        )
        for source, target, volume in flows
    ]


def with_arcs(hauls: Sequence[Haul], arcs: Sequence[Arc]) -> list[Haul]:
    earlier = [list(haul.after) for haul in hauls]
    for first, second in sorted(arcs):
        earlier[second].append(hauls[first].id)
    return [attrs.evolve(haul, after=tuple(own)) for haul, own in zip(hauls, earlier, strict=True)]


def from_layers(
    layers: Sequence[Layer], *, pit_surcharge: float | None = None, nesting: str = "always", **fields: Any
) -> Instance:
    """Solves the transport LP. `fields` are those of `Instance`; any `hauls` follow those that it creates.

    By default the surcharge is the length of the site, so that a pit gives only what the cuts cannot.
    """
    if nesting not in NESTING:
        raise InputError(f"nesting must be one of {', '.join(NESTING)}, not {nesting!r:.40}")
    layer_ranks(layers)
    if pit_surcharge is None:
        pit_surcharge = max(own.position for own in layers) - min(own.position for own in layers) + 1
    elif (
        isinstance(pit_surcharge, bool)
        or not isinstance(pit_surcharge, int | float)
        or not 0 <= pit_surcharge <= HUGE
    ):
        raise InputError(f"the pit_surcharge must be a number from 0 to {HUGE:g}, not {pit_surcharge!r:.40}")
    flows = cheapest_flows(layers, pit_surcharge)
    created = with_arcs(hauls_of(layers, flows), layer_arcs(layers, flows))
    instance = Instance([*created, *fields.pop("hauls", ())], **fields)
    if nesting == "never":
        return instance
    nested, closing = essential_arcs(len(instance.hauls), instance.arcs, nesting_arcs(layers, flows))
    if nesting == "always":
        advice = ". A haul within a longer one goes first: --nesting unless-cycle drops such arcs"
        require_acyclic(instance.hauls, [*instance.arcs, *nested, *closing[:1]], advice)
    return attrs.evolve(instance, hauls=with_arcs(instance.hauls, nested))
