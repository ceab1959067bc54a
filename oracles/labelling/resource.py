"""What a path accumulates, stated as plain functions that numba can compile."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from colgen.core.errors import ModelError

SIGNATURE_BITS = 20


class Step(NamedTuple):
    """The move of a label from `origin` to `vertex` along `arc`. A backward label goes against the arc."""

    origin: int
    vertex: int
    arc: int
    choice: int
    """From 0 to the resource's `choices - 1`."""
    backward: bool


def _compilable(data: Mapping[str, Any]) -> dict[str, Any]:
    converted = {}
    for name, value in data.items():
        array = np.array(value, order="C")
        if not str(name).isidentifier() or name.startswith("_") or array.dtype.kind not in "biuf":
            raise ModelError(
                f"a resource's data need plain names, and numbers or arrays of them: not {name!r}"
            )
        converted[name] = array if array.ndim else array.item()
    return converted


@attrs.frozen(eq=False)
class Resource:
    """A label holds `width` floats for it, all 0 at first.

    `extend`, `close` and `join` return True or False to allow or refuse, or else a number: the cost to add,
    `math.inf` to refuse. Their `data` has the entries given here as attributes.
    """

    extend: Callable[..., Any]
    """`extend(state, step, data)` changes `state`, a copy, as the step requires. It also sees the step to
    the sink."""
    dominates: Callable[..., Any]
    """`dominates(first, second, data)`: whatever can follow `second` can follow `first`, at no more cost."""
    join: Callable[..., Any] | None = None
    """`join(forward, backward, step, data)` links the states at the two ends of an arc, and must agree
    with going forward all the way. It never adds a negative cost. Without it, labelling runs forward only."""
    start: Callable[..., Any] | None = attrs.field(default=None, kw_only=True)
    """`start(state, step, data)` fills in the first state, at `step.vertex`."""
    close: Callable[..., Any] | None = attrs.field(default=None, kw_only=True)
    """`close(state, step, data)` judges a path that has reached the sink."""
    handicap: Callable[..., Any] | None = attrs.field(default=None, kw_only=True)
    """`handicap(first, second, data)`, where `first` dominates: the most that whatever follows can cost
    more after `first`. Its label then has to be cheaper by that much."""
    data: Mapping[str, Any] = attrs.field(factory=dict, converter=_compilable, kw_only=True)
    width: int = attrs.field(default=1, kw_only=True)
    choices: int = attrs.field(default=1, kw_only=True)
    """How many labels one step may give. With more than one, labelling runs forward only."""
    leading: bool = attrs.field(default=False, kw_only=True)
    """Promises that `dominates` needs `first[0] <= second[0]`, which is then tested many labels at a time."""
    signed: bool = attrs.field(default=False, kw_only=True)
    """Promises that `state[0]` is a set of at most 20 bits, that `dominates` needs the first set within the
    second, and that `join` needs them equal. That too is tested many labels at a time."""
    costless: bool = attrs.field(default=False, kw_only=True)
    """Promises that it only allows or refuses, so that a search without it gives a bound."""
    surcharging: bool = attrs.field(default=False, kw_only=True)
    """Promises that it never adds a negative cost. If it cannot be joined, a backward search without it
    then prunes the forward one."""
    least_added: Callable[..., Any] | None = attrs.field(default=None, kw_only=True)
    """For a `surcharging` resource without a join. `least_added(vertices, times)` takes numpy arrays, and
    promises the least that a step adds if it reaches the vertex at that time or later, on the graph's own
    resource. Pricing then prunes far more."""
    cost_step: float | None = attrs.field(default=None, kw_only=True)
    """Promises that what it adds to a path is a multiple of this, so that bounds can be rounded."""
    symmetric: bool = attrs.field(default=False, kw_only=True)
    """Promises that a reversed path is allowed alike, at the same cost, and that `extend` and `start` read
    neither `step.arc` nor `step.backward`. A path model may then mirror the graph."""
    load: tuple[np.ndarray, float] | None = attrs.field(default=None, kw_only=True)
    """Promises that these demands, one for each vertex, sum to at most this limit on any path that it
    allows. A path model derives capacity cuts from it."""
    partners: np.ndarray | None = attrs.field(default=None, kw_only=True)
    """For each vertex, another or -1. Promises that each visit to a vertex is followed by one to its
    partner, which is visited at no other time. Searches then move the two together."""
    check: Callable[[Any], None] | None = attrs.field(default=None, kw_only=True)
    """`check(graph)` is ordinary Python. It raises a `ModelError` if the resource does not suit the graph."""
    name: str = attrs.field(default="resource", kw_only=True)

    def __attrs_post_init__(self) -> None:
        for count in ("width", "choices"):
            if not isinstance(getattr(self, count), int | np.integer) or getattr(self, count) < 1:
                raise ModelError(f"{self.name}: {count} must be a whole number of at least 1")
        if self.cost_step is not None and not 0 < self.cost_step < np.inf:
            raise ModelError(f"{self.name}: cost_step must be positive, not {self.cost_step}")
        for role, function in self.functions.items():
            if not hasattr(getattr(function, "py_func", function), "__code__"):
                raise ModelError(f"{self.name}: {role} must be a plain function, not {function!r}")

    @property
    def functions(self) -> dict[str, Callable[..., Any]]:
        """Those that were given, by role."""
        names = ("extend", "dominates", "join", "start", "close", "handicap")
        roles = {role: getattr(self, role) for role in names}
        return {role: f for role, f in roles.items() if f is not None or role in ("extend", "dominates")}
