"""Holds a resource to what it promises of whole paths and of single steps."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from colgen.core.precision import slack
from colgen.testing.counterexample import Counterexample
from colgen.testing.labels import Label, Walker

_TOLERANCE = 1e-7


def check_promises(walker: Walker, forward: Sequence[Label]) -> None:
    """`forward` holds all partial and complete paths."""
    paths = [label for label in forward if walker.is_complete(label)]
    for kind, text, label in (*_broken_by_steps(walker, forward), *_broken_by_paths(walker, paths)):
        raise Counterexample(kind, f"in {walker.resource.name}, {text}", label=label)


def _broken_by_steps(walker: Walker, forward: Sequence[Label]) -> Iterator[tuple[str, str, Label]]:
    promise = walker.resource.least_added
    if promise is None:
        return
    for label in forward:
        for after in () if walker.is_complete(label) else walker.successors(label):
            times = np.linspace(walker.graph.earliest[walker.graph.source], after.time, 5)
            least = float(np.max(promise(np.array([[after.vertices[-1]]]), times)))
            if after.cost - label.cost < least - _TOLERANCE * max(1.0, least):
                text = f"the step to {after} adds {after.cost - label.cost:.6g}, and not {least:.6g} or more"
                yield "false least_added", text, after


def _broken_by_paths(walker: Walker, paths: Sequence[Label]) -> Iterator[tuple[str, str, Label]]:
    resource = walker.resource
    for path in paths:
        steps = path.cost / resource.cost_step if resource.cost_step else 0.0
        if abs(steps - round(steps)) > _TOLERANCE:
            yield "false cost_step", f"{path.path} costs {path.cost:.6g}", path
        if resource.load is not None:
            load, limit = np.asarray(resource.load[0])[list(path.vertices[1:-1])].sum(), resource.load[1]
            if load > limit + 2 * slack(limit):
                yield "false load", f"{path.path} is allowed with a load of {load:.6g}", path
        if resource.partners is not None and not _keeps_partners(
            np.asarray(resource.partners), path.vertices
        ):
            yield "false partners", f"{path.path} is allowed, but does not visit partners in turn", path
        if resource.symmetric and not _is_alike_reversed(walker, path):
            yield "not symmetric", f"{path.path} and its reverse are not allowed alike, at one cost", path


def _keeps_partners(partners: np.ndarray, vertices: Sequence[int]) -> bool:
    owed = np.zeros(len(partners), int)
    for vertex in vertices[1:-1]:
        if partners[vertex] >= 0:
            owed[partners[vertex]] += 1
        elif vertex in partners:
            owed[vertex] -= 1
            if owed[vertex] < 0:
                return False
    return not owed.any()


def _is_alike_reversed(walker: Walker, path: Label) -> bool:
    """A path that has no reverse in this graph tells nothing."""
    vertices = path.vertices[::-1]
    arcs = walker.graph.arc_between[list(vertices[:-1]), list(vertices[1:])]
    if walker.graph.source != walker.graph.sink or arcs.min() < 0 or walker.resource.choices > 1:
        return True
    reversed_cost = walker.cost_along(walker.root(False), tuple(arcs.tolist()))
    return math.isclose(reversed_cost, path.cost, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
