"""Each problem looks and behaves like the others on the command line."""

import json
import random
from pathlib import Path

import pytest

from colgen.core.problem import load_problem, problem_names
from tests.problems.mutation import damaged_value
from tests.problems.samples import BUNDLED, SAMPLES

ROOT = BUNDLED.parents[1]
pytestmark = pytest.mark.parametrize("name", problem_names())


def bundled(name):
    sample = next(sample for sample in SAMPLES if sample.problem == name)
    flags = [word for option, path in sample.options(BUNDLED).items() for word in (f"--{option}", path)]
    return [name, BUNDLED / (sample.main or sample.file), *flags]


def test_it_has_the_same_public_functions_a_page_and_an_example(name):
    package = name.replace("-", "_")
    public = __import__(f"colgen.problems.{package}", fromlist=["__all__"]).__all__
    assert {"Instance", "Options", "read", "write", "generate", "solve", "check", "plot"} <= set(public)
    assert f"`{name}`" in (ROOT / "README.md").read_text(encoding="utf-8")
    page = (ROOT / "docs" / f"{name.replace('cvrp', 'vrptw')}.md").read_text(encoding="utf-8")
    assert "## Limits" in page and "## Credit" in page and f"colgen solve {name} examples/" in page
    assert any(package in path.read_text(encoding="utf-8") for path in (ROOT / "examples").glob("*.py"))


@pytest.mark.slow
def test_each_help_has_an_example(name, run):
    for command in ("solve", "check", "generate", "compare"):
        code, out, _ = run(command, name, "--help")
        assert code == 0 and f"Example: colgen {command} {name} " in out


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_it_solves_saves_draws_and_checks_also_a_damaged_result(name, run, request):
    suffixes = [".json", *load_problem(name).solution_writers]
    outputs = [word for suffix in suffixes for word in ("--output", f"r{suffix}")]
    code, out, _ = run("solve", *bundled(name), "--time-limit", 1, "--plot", "r.svg", *outputs)
    assert code == 0 and out.split()[:2] == ["problem", name] and "\nobjective " in out
    assert all(Path(f"r{suffix}").stat().st_size for suffix in (*suffixes, ".svg"))
    checking = ["check", *bundled(name)[:2], "r.json", *bundled(name)[2:]]
    assert run(*checking)[0] == 0

    saved, rng, codes = json.loads(Path("r.json").read_text()), random.Random(0), []
    code, out, _ = run("solve", *bundled(name), "--initial", "r.json", "--time-limit", 0, "--json")
    assert code == 0 and json.loads(out)["objective"] <= saved["objective"] + 1e-9
    for _ in range(request.config.getoption("mutants") // 4):
        Path("r.json").write_text(json.dumps(damaged_value(json.loads(json.dumps(saved["solution"])), rng)))
        codes.append(run(*checking)[0])
    assert {1, 2} & set(codes)
