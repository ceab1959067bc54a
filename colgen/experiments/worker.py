"""The process of one run: `python -m colgen.experiments.worker FOLDER`."""

import importlib
import json
import os
import pickle
import sys
import threading
from pathlib import Path
from typing import Any

from colgen.core.compiling import compile_clock
from colgen.core.records import to_plain
from colgen.core.settings import Settings
from colgen.experiments.supervising import COMPILING, OUTCOME, TASK, Task
from colgen.experiments.user_code import SCRIPT, resolve, resolve_problem
from colgen.files.result_file import ResultFile


def _peak_gigabytes() -> float | None:
    if sys.platform == "linux":  # getrusage would count the parent's peak too
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 2**20
    elif sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30
    else:
        return None


def _outcome(task: Task) -> dict[str, Any]:
    recipe, problem, instance = task.recipe, resolve_problem(task.recipe.problem), pickle.loads(task.instance)
    solve = resolve(recipe.solve) if recipe.solve else problem.solve
    options = problem.options.from_mapping(recipe.options)
    result = solve(instance, options, settings=Settings(**recipe.settings))
    peak = _peak_gigabytes()
    violations = () if result.solution is None else problem.check(instance, result.solution).violations
    return {
        "result": ResultFile.of(problem, instance, result, task.origin, {"options": options}).to_dict(),
        "measures": to_plain(resolve(recipe.measure)(instance, result)) if recipe.measure else {},
        "peak_gigabytes": peak,
        "error": f"the solution fails its check: {violations[0]}" if violations else None,
    }


def _end_with_the_supervisor() -> None:
    os.read(0, 1)
    os._exit(1)


def main(folder: Path) -> None:
    threading.Thread(target=_end_with_the_supervisor, daemon=True).start()
    compile_clock.announcers.append((folder / COMPILING).touch)
    sys.path.append(str(folder))
    task = pickle.loads((folder / TASK).read_bytes())
    if f"{SCRIPT}.py" in task.files:
        sys.modules["__main__"] = importlib.import_module(SCRIPT)
    (folder / OUTCOME).write_text(json.dumps(_outcome(task)))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
