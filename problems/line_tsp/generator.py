"""The sources of the hauls of a random earthworks site, with their precedences."""

from typing import Any

import attrs

from colgen.core.settings import SettingsBase, choice, number
from colgen.problems.line_tsp.instance import Instance, Point
from colgen.problems.linear_sites.sites import MAX_HAULS, SHAPES, random_site


@attrs.frozen(kw_only=True)
class GeneratorOptions(SettingsBase):
    shape: str = choice("B02", "The thesis' site whose size is taken.", tuple(SHAPES))
    points: int | None = number(None, "How many. Default: the shape's.", 1, MAX_HAULS, whole=True)
    length: float | None = number(None, "Of the site, in metres. Default: the shape's.", 1, 1e7)


def generate(seed: int = 0, **options: Any) -> Instance:
    """The options are `shape`, `points` and `length`. `earthworks` makes the same site of a seed."""
    chosen = GeneratorOptions.from_mapping(options)
    site = random_site(SHAPES[chosen.shape].changed(hauls=chosen.points, length=chosen.length), seed)
    points = [
        Point(f"H{index + 1}", site.layers[flow.source].position, tuple(f"H{own + 1}" for own in earlier))
        for index, (flow, earlier) in enumerate(zip(site.flows, site.predecessors, strict=True))
    ]
    return Instance(points, name=f"line{len(points)}-{seed}")
