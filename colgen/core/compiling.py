"""Compiles kernels with numba, caches them outside the package, and keeps the time this takes."""

import contextlib
import functools
import getpass
import hashlib
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_module_digests: dict[str, str] = {}


@functools.cache
def cache_directory() -> Path:
    """The first folder that can be written: $COLGEN_CACHE, the user's cache, a private temporary one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for folder in (os.environ.get("COLGEN_CACHE"), os.path.join(home, "colgen")):
        if folder and _is_writable(Path(folder)):
            return Path(folder).resolve()
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    shared = Path(tempfile.gettempdir(), f"colgen-{user}")
    if _is_writable(shared) and _is_private(shared):
        return shared
    return Path(tempfile.mkdtemp(prefix="colgen-"))


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _is_private(folder: Path) -> bool:
    # The cache holds code, so nobody else may be able to write to it.
    status = folder.lstat()
    return not hasattr(os, "getuid") or (status.st_uid == os.getuid() and not status.st_mode & 0o022)


def module_digest(name: str) -> str:
    """A hash of a module's source and of the colgen modules whose functions and classes it imports.

    numba watches only a kernel's own file, and would keep the old code of a helper edited elsewhere.
    """
    if name not in _module_digests:
        module = sys.modules[name]
        digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
        _module_digests[name] = digest.hexdigest()  # ends import cycles
        homes = {getattr(value, "__module__", None) for value in list(vars(module).values())}
        for home in sorted(h for h in homes if isinstance(h, str) and h.startswith("colgen.") and h != name):
            digest.update(module_digest(home).encode())
        _module_digests[name] = digest.hexdigest()
    return _module_digests[name]


def combined_digest(modules: Iterable[str], names: Iterable[str]) -> str:
    return hashlib.sha256(" ".join([*map(module_digest, modules), *names]).encode()).hexdigest()


def _cached(function: Function, version: str, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if numba.config.DISABLE_JIT:
        return function
    with _caching_under(version):
        dispatcher.enable_caching()
    return cast(Function, dispatcher)


@contextlib.contextmanager
def _caching_under(version: str) -> Iterator[None]:
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_directory() / "numba" / version[:20])
    try:
        yield
    finally:
        numba.config.CACHE_DIR = usual


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It is cached, and releases the GIL so that it can be stopped."""
    return _cached(function, module_digest(function.__module__))


def lean_kernel(function: Function) -> Function:
    """A kernel that creates no array, and so is spared all reference counting."""
    return _cached(function, module_digest(function.__module__), _nrt=False)


def generated_kernel(function: Function, version: str | None) -> Function:
    """A lean kernel made at run time. `version` hashes all that it depends on; None leaves it uncached."""
    if version is None:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", _nrt=False)(function))
    return _cached(function, version, _nrt=False)


def generated_callback(function: Callable[..., Any], signature: Any, version: str | None) -> Any:
    """As `generated_kernel`, but compiled at once, into a C function that has an `address`."""
    with _caching_under(version or ""):
        return numba.cfunc(signature, cache=version is not None, error_model="numpy", _nrt=False)(function)


def _internal(function: Function, **options: Any) -> Function:
    # The wrappers that would let Python call it take most of the time to compile a small function.
    decorate = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)
    return cast(Function, decorate(function))


def helper(function: Function) -> Function:
    """A function that only compiled code may call, and that creates no array."""
    return _internal(function, _nrt=False)


def apart(function: Function) -> Function:
    """A helper that is not merged into an `inlined` caller, where its many calls would swell the code."""
    return _internal(function, _nrt=False, forceinline=False)


def inlined(function: Function) -> Function:
    """A helper that is merged into its callers: for inner loops, where passing tuples of arrays costs."""
    return _internal(function, _nrt=False, forceinline=True)


def inlined_freely(function: Function) -> Function:
    """As `inlined`, but it may create arrays, and pays for reference counting if it does."""
    return _internal(function, _nrt=True, forceinline=True)


class CompileClock(event.Listener):
    """Adds up the time that numba spends compiling kernels or loading them from the cache."""

    def __init__(self) -> None:
        self.announcers: list[Callable[[], None]] = []  # called whenever a real compilation starts
        self._lock = threading.Lock()
        self._depth = 0
        self._began = (0.0, 0.0)
        self._spent = (0.0, 0.0)

    def on_start(self, happening: Any) -> None:
        if happening.kind == "numba:compile":
            for announce in self.announcers:
                announce()
            return
        with self._lock:
            if self._depth == 0:
                self._began = (time.perf_counter(), time.process_time())
            self._depth += 1

    def on_end(self, happening: Any) -> None:
        if happening.kind == "numba:compiler_lock":
            with self._lock:
                self._spent = self._totals()
                self._began = (time.perf_counter(), time.process_time())
                self._depth -= 1

    def totals(self) -> tuple[float, float]:
        """Wall and CPU seconds so far in this process, a compilation under way included."""
        with self._lock:
            return self._totals()

    def _totals(self) -> tuple[float, float]:
        if self._depth == 0:
            return self._spent
        wall, cpu = time.perf_counter() - self._began[0], time.process_time() - self._began[1]
        return self._spent[0] + wall, self._spent[1] + cpu


compile_clock = CompileClock()
event.register("numba:compiler_lock", compile_clock)
event.register("numba:compile", compile_clock)
