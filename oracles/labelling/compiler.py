"""Compiles the kernel for a set of resources.

The kernel's functions are copied with the resources' functions in place of its hooks, so that all of it
is inlined. The copies are named and cached by a hash of everything that they depend on.
"""

import collections
import contextlib
import functools
import hashlib
import logging
import math
import re
import sys
import types
import uuid
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import overload

from colgen.core.compiling import generated_callback, generated_kernel, inlined, inlined_freely, module_digest
from colgen.core.errors import PluginError
from colgen.oracles.labelling.fingerprint import UnhashableError, describe, is_from_library, names_in
from colgen.oracles.labelling.kernel import enumeration, hooks, joining, sweep, tabu, walking
from colgen.oracles.labelling.kernel.layout import Resources
from colgen.oracles.labelling.resource import Resource, Step

_ENTRY_POINTS = (
    sweep.sweep,
    joining.join,
    joining.earliest_uses,
    enumeration.enumerate_paths,
    walking.walk,
    walking.choose,
    tabu.tabu_search,
)
_compiled: dict[str, dict[str, Any]] = {}
_callbacks: dict[str, Any] = {}
# numba's cache refers to the classes of `data` by name, so they need a module to be found in.
_data_classes = sys.modules.setdefault("colgen_resource_data", types.ModuleType("colgen_resource_data"))


def data_of(resource: Resource) -> Any:
    """The `data` argument of a resource's functions."""
    entries = dict(resource.data) or {"nothing": 0}
    name = "Data_" + hashlib.sha256(" ".join(entries).encode()).hexdigest()[:12]
    if not hasattr(_data_classes, name):
        setattr(_data_classes, name, collections.namedtuple(name, entries, module=_data_classes.__name__))
    return getattr(_data_classes, name)(**entries)


def _as_cost(verdict: Any) -> float:
    raise NotImplementedError("only compiled code calls this")


@overload(_as_cost, jit_options={"_nrt": False, "forceinline": True})
def _compiled_as_cost(verdict: Any) -> Any:
    def from_truth(verdict: Any) -> float:
        return 0.0 if verdict else math.inf

    def from_number(verdict: Any) -> float:
        return np.float64(verdict)

    if isinstance(verdict, numba.types.Boolean):
        return from_truth
    return from_number if isinstance(verdict, numba.types.Number) else None


def _chained(role: str, own: Any, rest: Any, index: int, radix: tuple[int, int]) -> Any:
    """The hook that asks resource `index`, then the later ones. `radix` extracts its choice."""
    stride, choices = radix

    def start(state: Any, step: Any, resources: Any) -> float:
        own(state[resources.starts[index] : resources.starts[index + 1]], step, resources.data[index])
        return rest(state, step, resources)

    def advance(state: Any, step: Any, resources: Any) -> float:
        seen = Step(step.origin, step.vertex, step.arc, step.choice // stride % choices, step.backward)
        mine = state[resources.starts[index] : resources.starts[index + 1]]
        cost = _as_cost(own(mine, seen, resources.data[index]))
        return cost + rest(state, step, resources) if cost < math.inf else math.inf

    def join(forward: Any, backward: Any, step: Any, resources: Any) -> float:
        first, last = resources.starts[index], resources.starts[index + 1]
        cost = _as_cost(own(forward[first:last], backward[first:last], step, resources.data[index]))
        return cost + rest(forward, backward, step, resources) if cost < math.inf else math.inf

    def dominates(one: Any, another: Any, resources: Any) -> bool:
        first, last = resources.starts[index], resources.starts[index + 1]
        return own(one[first:last], another[first:last], resources.data[index]) and rest(
            one, another, resources
        )

    def handicap(one: Any, another: Any, resources: Any) -> float:
        first, last = resources.starts[index], resources.starts[index + 1]
        return own(one[first:last], another[first:last], resources.data[index]) + rest(
            one, another, resources
        )

    comparisons = {"join": join, "dominates": dominates, "handicap": handicap}
    return {"start": start, "extend": advance, "close": advance, **comparisons}[role]


_HOOKS = {
    "start": hooks.start_state,
    "extend": hooks.extend_state,
    "close": hooks.close_state,
    "join": hooks.join_states,
    "dominates": hooks.state_dominates,
    "handicap": hooks.state_handicap,
}


class _Copier:
    """Makes compiled copies of plain functions, and of the plain functions that they call."""

    def __init__(self, digest: str, compile_it: Callable[[Any], Any] = inlined_freely) -> None:
        self._compile_it = compile_it
        self._digest = digest
        self.copies: dict[Any, Any] = {}

    def copy(self, function: Any, compile_it: Callable[[Any], Any] | None = None) -> Any:
        if function in self.copies:
            return self.copies[function]
        source = getattr(function, "py_func", function)
        scope = dict(source.__globals__)
        cells = tuple(types.CellType(self._used(cell.cell_contents)) for cell in source.__closure__ or ())
        twin = types.FunctionType(source.__code__, scope, source.__name__, source.__defaults__, cells)
        # Compiled code is linked by name, so no two versions of a function may share one.
        twin.__qualname__ = f"{source.__name__.strip('<>')}_{self._digest}_{len(self.copies)}"
        if self._compile_it is inlined_freely:
            # Loading cached code imports its module, and a user's may have another name by then.
            twin.__module__ = _data_classes.__name__
        self.copies[function] = (compile_it or self._compile_it)(twin)
        scope.update({name: self._used(scope[name]) for name in names_in(source.__code__) if name in scope})
        return self.copies[function]

    def _used(self, value: Any) -> Any:
        is_plain = isinstance(value, types.FunctionType) and not is_from_library(value)
        # A user's own jitted helper is copied too: numba's cache of it may be stale.
        is_jitted = hasattr(value, "py_func") and not value.__module__.startswith("colgen.")
        is_users = is_jitted and self._compile_it is inlined_freely
        return self.copy(value) if (is_plain or is_users) and value is not _as_cost else value


class Kernel:
    """The kernel's entry points for some resources. Each is compiled or loaded on its first call."""

    def __init__(self, resources: Sequence[Resource]) -> None:
        self._resources = tuple(resources)
        self._data = tuple(data_of(resource) for resource in resources) or (0,)
        self._starts = np.cumsum([0, *(resource.width for resource in resources)]).astype(np.uint64)
        self.width = int(self._starts[-1])
        self.choices = math.prod(resource.choices for resource in resources)
        self.can_join = self.choices == 1 and all(resource.join for resource in resources)
        self.is_costless = all(resource.costless for resource in resources)
        self.only_adds = all(resource.costless or resource.surcharging for resource in resources)
        self._version = digest, cacheable = _digest(self._resources)
        if digest not in _compiled:
            _compiled[digest] = self._instantiate(digest, cacheable)
        self._entry_points = _compiled[digest]

    def resources(self, cost_weight: float = 1.0, active: bool = True) -> Resources:
        active = active and bool(self._resources)
        placed = list(zip(self._starts.tolist(), self._resources, strict=False)) if active else []
        lead = next((start for start, resource in placed if resource.leading), -1)
        signature = next((start for start, resource in placed if resource.signed), -1)
        choices = self.choices if active else 1
        return Resources(active, self._starts, self._data, int(choices), lead, signature, float(cost_weight))

    def run(self, entry_point: Callable[..., Any], *arguments: Any) -> Any:
        with self._blaming():
            return self._entry_points[entry_point.__name__](*arguments)

    def address_of(self, function: Callable[..., Any], signature: Any, substitutes: Mapping[Any, Any]) -> int:
        """Compiles a plain function that calls the hooks into one that any kernel can call by its address.

        `substitutes` take the place of further functions. They may depend on nothing but the resources' code.
        """
        digest, cacheable = self._version
        name = f"{digest} {function.__name__} {module_digest(function.__module__)}"
        digest = hashlib.sha256(name.encode()).hexdigest()[:20]
        if digest not in _callbacks:
            copier = self._copier(digest)
            for hook, substitute in substitutes.items():
                is_plain = isinstance(substitute, types.FunctionType)
                copier.copies[hook] = copier.copy(substitute) if is_plain else substitute
            twin = copier.copy(function, lambda plain: plain)
            with self._blaming():
                _callbacks[digest] = generated_callback(twin, signature, digest if cacheable else None)
        return _callbacks[digest].address

    @contextlib.contextmanager
    def _blaming(self) -> Iterator[None]:
        try:
            yield
        except (NumbaError, RuntimeError):
            for resource in self._resources:
                _check_alone(resource)
            raise

    def _copier(self, digest: str) -> _Copier:
        """One that puts the resources in the place of the hooks."""
        copier, own_copier = _Copier(digest, inlined), _Copier(f"{digest}_own")
        strides = np.cumprod([1, *(resource.choices for resource in self._resources)]).tolist()
        for role, hook in _HOOKS.items():
            chain = copier.copy(hook)
            for index, resource in reversed(list(enumerate(self._resources))):
                # Where joins are impossible, a label only ever meets backward ones that have no state.
                if role in resource.functions and (role != "join" or self.can_join):
                    own = own_copier.copy(resource.functions[role])
                    chain = copier.copy(_chained(role, own, chain, index, (strides[index], resource.choices)))
            copier.copies[object()] = copier.copies[hook]  # keeps the names of later copies distinct
            copier.copies[hook] = chain
        return copier

    def _instantiate(self, digest: str, cacheable: bool) -> dict[str, Any]:
        copier = self._copier(digest)
        compile_it = functools.partial(generated_kernel, version=digest if cacheable else None)
        return {entry_point.__name__: copier.copy(entry_point, compile_it) for entry_point in _ENTRY_POINTS}


def _digest(resources: Sequence[Resource]) -> tuple[str, bool]:
    """A hash of all that the compiled code depends on, and True; or a fresh name, and False."""
    modules = (__name__, *(entry_point.__module__ for entry_point in _ENTRY_POINTS))
    parts = [numba.__version__, np.__version__, sys.version, *map(module_digest, modules)]
    try:
        for resource in resources:
            parts += _described(resource)
    except UnhashableError as error:
        logging.getLogger("colgen").info("a resource reads %s, so its kernel cannot be cached", error)
        return uuid.uuid4().hex[:20], False
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:20], True


def _described(resource: Resource) -> list[str]:
    parts = [f"{resource.choices} {list(resource.functions)} {list(resource.data)}"]
    parts += [str(numba.typeof(value)) for value in resource.data.values()]
    return [*parts, *describe(tuple(resource.functions.values()))]


def code_of(resource: Resource) -> Hashable:
    """Equal for resources that one compiled kernel serves."""
    try:
        return tuple(_described(resource))
    except UnhashableError:
        return resource


def compiled_alone(resource: Resource) -> dict[str, Callable[..., Any]]:
    """A resource's functions by role, compiled with index checks for Python to call."""
    name = _digest([resource])[0] + "_alone"
    if name not in _compiled:
        _check_alone(resource)
        checked = numba.njit(error_model="numpy", boundscheck=True)
        functions = resource.functions.items()
        _compiled[name] = {role: _Copier(f"{name}_{role}").copy(f, checked) for role, f in functions}
    return _compiled[name]


def _check_alone(resource: Resource) -> None:
    """Compiles each function by itself, to tell its author which line is at fault."""
    state, data = numba.float64[::1], numba.typeof(data_of(resource))
    step = numba.typeof(Step(0, 0, 0, 0, False))
    for role, function in resource.functions.items():
        code = getattr(function, "py_func", function).__code__
        where = f"{code.co_filename}, line {code.co_firstlineno}"
        pair = (state, state, data)
        signature = {"dominates": pair, "handicap": pair, "join": (state, state, step, data)}.get(
            role, (state, step, data)
        )
        failure = f"the {role} function of {resource.name} does not compile"
        if code.co_argcount != len(signature):
            raise PluginError(f"{where}: {failure}: it must take {len(signature)} arguments") from None
        compiled = _Copier(uuid.uuid4().hex[:20]).copy(function)
        try:
            compiled.compile(signature)
        except (NumbaError, RuntimeError) as error:
            raise PluginError(_located(str(error), code, where, failure)) from None
        result = compiled.nopython_signatures[0].return_type
        if role != "start" and not isinstance(result, numba.types.Boolean | numba.types.Number):
            wanted = "True or False" if role == "dominates" else "True, False or a cost"
            raise PluginError(f"{where}: {failure}: every path through it must return {wanted}") from None


def _located(message: str, code: types.CodeType, where: str, failure: str) -> str:
    message = re.sub(r"\x1b\[[0-9;]*m", "", message)
    places = re.findall(r'File "([^"]+)", line (\d+)', message)
    own = [(path, line) for path, line in places if "site-packages/numba" not in path]
    if own:
        path, line = own[0]
        where = f"{code.co_filename if code.co_filename.endswith(path.lstrip('./')) else path}, line {line}"
    causes = [line for line in message.splitlines() if line.strip() and not line.startswith("Failed in")]
    return f"{where}: {failure}: " + "\n".join(causes[:8])
