"""Keeps modules importable from the places where a release had them."""

import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import sys
from types import ModuleType
from typing import Any

_HOMES = {  # by old place, without `colgen.`; a package stands for the modules in it
    "core.files": "files",
    "core.files.records": "core.records",
    "core.plotting": "files.plotting",
    "core.result_file": "files.result_file",
    "problems.common": "files",
    "problems.common.annealing": "paths.annealing",
    "problems.common.fronts": "stages.fronts",
    "problems.common.move_search": "heuristics.move_search",
    "problems.common.precedences": "problems.linear_sites.precedences",
    "problems.common.random_numbers": "core.random_numbers",
    "problems.common.route_heuristic": "paths.route_heuristic",
    "problems.common.route_pool": "paths.route_pool",
    "problems.common.ruining": "paths.ruining",
    "problems.common.sites": "problems.linear_sites.sites",
    "problems.common.split": "paths.split",
    "problems.common.steps": "core.steps",
    "problems.common.transport": "problems.linear_sites.transport",
    "problems.vrptw.solving": "problems.vrptw.methods",
}


def _home_of(name: str) -> str | None:
    package, _, module = name.rpartition(".")
    home = _HOMES.get(name) or (package in _HOMES and f"{_HOMES[package]}.{module}")
    return f"colgen.{home}" if home else None


class _OldPlaces(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, *_: Any, **__: Any) -> importlib.machinery.ModuleSpec | None:
        home = _home_of(name.removeprefix("colgen.")) if name.startswith("colgen.") else None
        found = home and importlib.util.find_spec(home)
        if not found:
            return None
        is_package = found.submodule_search_locations is not None
        return importlib.machinery.ModuleSpec(name, self, loader_state=home, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        """An old package stays an empty shell, so that its modules are looked up here and load only once."""
        assert module.__spec__ is not None
        if module.__spec__.submodule_search_locations is None:
            sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)


def install() -> None:
    sys.meta_path.append(_OldPlaces())
