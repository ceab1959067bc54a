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
    "problems.bulk_irp.search": "problems.bulk_irp.heuristics",
    "problems.bulk_irp.solving": "problems.bulk_irp.methods",
    "problems.carp.solving": "problems.carp.methods",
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
    "problems.darp.robust.solving": "problems.darp.robust.methods",
    "problems.darp.solving": "problems.darp.methods",
    "problems.earthworks.search": "problems.earthworks.heuristics",
    "problems.earthworks.solving": "problems.earthworks.methods",
    "problems.formwork.descent": "problems.formwork.heuristics.descent",
    "problems.formwork.greedy": "problems.formwork.heuristics.greedy",
    "problems.formwork.solving": "problems.formwork.methods",
    "problems.irp.solving": "problems.irp.methods",
    "problems.line_tsp.search": "problems.line_tsp.heuristics.depth_first",
    "problems.line_tsp.solving": "problems.line_tsp.methods",
    "problems.line_tsp.states": "problems.line_tsp.heuristics.states",
    "problems.periodic_carp.arc_list": "problems.periodic_carp.formats.arc_list",
    "problems.periodic_carp.genetic": "problems.periodic_carp.heuristics.genetic",
    "problems.periodic_carp.insertion": "problems.periodic_carp.heuristics.insertion",
    "problems.periodic_carp.solving": "problems.periodic_carp.methods",
    "problems.periodic_carp.weeks": "problems.periodic_carp.heuristics.weeks",
    "problems.tdvrp.solving": "problems.tdvrp.methods",
    "problems.tdvrp.stages": "problems.tdvrp.steps",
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
