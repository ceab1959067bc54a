"""Problems and functions that a plan names as `module:name`, and the source files that travel with a run."""

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

from colgen.core.errors import InputError
from colgen.core.problem import Problem, load_problem, problem_names
from colgen.experiments.model_functions import problem_of

SCRIPT = "colgen_script"  # the name under which a worker imports the driver's `__main__`


def resolve(address: str) -> Any:
    """A registered problem's name, or `module:name`."""
    if ":" not in address:
        return load_problem(address)
    module, name = address.split(":", 1)
    try:
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"{address!r} cannot be loaded: {error}") from None


def resolve_problem(address: str) -> Problem:
    found = resolve(address)
    return found if isinstance(found, Problem) else problem_of(found)


class UserCode:
    """Modules of one file and the running script are sent along. Packages must be installed."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()
        self.files: dict[str, bytes] = {}

    def add(self, module: str) -> None:
        if module == "__main__":
            path = Path(getattr(sys.modules[module], "__file__", ""))
            if not path.is_file():
                raise InputError("code that was typed in cannot reach a worker: put it in a module")
            self.files[f"{SCRIPT}.py"] = path.read_bytes()
        elif (path := self._folder / f"{module}.py").is_file():
            self.add_file(path)
        elif (file := getattr(sys.modules.get(module), "__file__", None)) and _is_loose(module, Path(file)):
            self.files[f"{module}.py"] = Path(file).read_bytes()

    def add_file(self, path: Path) -> None:
        """Its folder joins the search path, so that it imports here as it will on a worker."""
        if not path.is_file():
            raise InputError(f"there is no module {path}")
        path = path.parent.resolve() / path.name
        self.files[path.name] = path.read_bytes()
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        importlib.invalidate_caches()
        try:
            found = importlib.util.find_spec(path.stem)
        except ValueError:
            found = None
        if found is None or Path(found.origin or "").resolve() != path.resolve():
            raise InputError(f"{path} is hidden by another module called {path.stem}: rename it")

    def sends(self, address: str | None) -> bool:
        module, colon, _ = (address or "").partition(":")
        return bool(colon) and f"{SCRIPT if module == '__main__' else module}.py" in self.files

    def address(self, given: Any, what: str) -> str:
        """How a worker finds a problem or a function, which may be given as itself."""
        address = given if isinstance(given, str) else _address_of(given, what)
        if ":" in address:
            self.add(address.split(":")[0])
        found = resolve(address)
        if not (callable(found) or (what == "problem" and isinstance(found, Problem))):
            raise InputError(f"the {what} {address!r} is a {type(found).__name__}")
        return address


def _is_loose(module: str, path: Path) -> bool:
    """Whether it is a single file that is not installed."""
    return path.name == f"{module}.py" and not any(map(path.is_relative_to, (sys.prefix, sys.base_prefix)))


def _address_of(value: Any, what: str) -> str:
    if isinstance(value, Problem) and value.name in problem_names() and load_problem(value.name) is value:
        return value.name
    parts = (value.solve, value.read, value.check) if isinstance(value, Problem) else (value,)
    for module in (*(getattr(part, "__module__", "") for part in parts), "__main__"):
        for name, candidate in vars(sys.modules.get(module, sys)).items():
            if candidate is value:
                return f"{module}:{name}"
    raise InputError(f"the {what} {value!r} must have a name at the top of its module, for workers to find")
