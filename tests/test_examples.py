"""Every example runs as it stands, is short, and uses the public interface alone."""

import ast
import importlib
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
SCRIPTS = sorted(path.name for path in EXAMPLES.glob("*.py"))
SOURCES = sorted(path.relative_to(EXAMPLES).as_posix() for path in EXAMPLES.rglob("*.py"))

EXPECTED = {
    "cutting_stock.py": "optimal 453.0",
    "bin_packing.py": "optimal 7.0",
    "generalised_assignment.py": "optimal 481.0",
    "graph_colouring.py": "optimal 5.0",
    "custom_cut.py": "optimal 2224",
    "custom_resource.py": "optimal",
    "find_dominance_bug.py": "LL dominates HH, yet HH+LH can be loaded and LL+LH cannot",
}
PATH_MODELS = {
    "time_windows.py": "windows12.txt",
    "team_orienteering.py": "scores14.txt",
    "electric_vehicles.py": "electric6.txt",
    "pickup_and_delivery.py": "requests5.txt",
    "weighted_tardiness.py": "jobs7-2m.txt",
    "nurse_rostering.py": "ward4.txt",
}
FILES = {
    "cutting_stock.py": ("2\n10\n6\t3\n3\t7\n", 5),
    "bin_packing.py": ("5\n10\n6\n6\n5\n4\n4\n", 3),
    "generalised_assignment.py": ("2 3\n1 1\n1 5 6 7\n2 2 2 1 1 1\n4 9\n", 7),
    "graph_colouring.py": ("c a ring\np edge 5 5\ne 1 2\ne 2 3\ne 3 4\ne 4 5\ne 5 1\n", 3),
}


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def run_script(script, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [script, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / script), run_name="__main__")
        return capsys.readouterr().out

    return run_script


def slow_unless_routing(script):
    """Each further problem compiles kernels of its own."""
    if script in PATH_MODELS and script not in ("time_windows.py", "team_orienteering.py"):
        return pytest.param(script, marks=[pytest.mark.slow])
    problems = re.findall(r"colgen\.problems(?: import |\.)(\w+)", (EXAMPLES / script).read_text("utf-8"))
    return pytest.param(script, marks=[] if set(problems) <= {"vrptw", "cvrp"} else [pytest.mark.slow])


@pytest.mark.parametrize("script", [slow_unless_routing(script) for script in SCRIPTS])
def test_it_runs_on_its_own_data(script, run):
    output = run(script)
    assert output.strip()
    assert EXPECTED.get(script, "") in output
    if script == "custom_cut.py":
        without, with_cuts = map(float, re.findall(r"root bound ([\d.]+),", output))
        assert without < with_cuts


@pytest.mark.parametrize("source", SOURCES)
def test_it_is_short_and_uses_public_names(source):
    text = (EXAMPLES / source).read_text(encoding="utf-8")
    assert len(text.splitlines()) < 100
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("colgen"):
            if node.module != "colgen.problems":
                assert {alias.name for alias in node.names} <= {*importlib.import_module(node.module).__all__}
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "colgen":
            assert node.attr in importlib.import_module("colgen").__all__


@pytest.mark.parametrize("script", FILES)
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-16", " \r\n\r\n")])
def test_it_solves_a_file_however_it_was_saved(script, encoding, line_end, run, tmp_path):
    content, optimum = FILES[script]
    (tmp_path / "instance").write_bytes(content.replace("\n", line_end).encode(encoding))
    assert run(script, "instance").splitlines()[-1] == f"optimal {optimum:.1f}"


@pytest.mark.parametrize("script", FILES)
def test_a_bad_file_gets_one_message(script, run, tmp_path):
    content, _ = FILES[script]
    for broken, cause in ((content + "x\n", r"instance, line \d+: expected"), (content[:-3], "instance")):
        (tmp_path / "instance").write_text(broken)
        with pytest.raises(SystemExit, match=cause):
            run(script, "instance")
    with pytest.raises(SystemExit, match="missing: cannot be read"):
        run(script, "missing")


@pytest.mark.parametrize(
    ("script", "file", "optimum"),
    [
        ("cutting_stock.py", "binpacking/csp_format/Falkenauer_u120_00.txt", 48),
        ("bin_packing.py", "binpacking/falkenauer_t/Falkenauer_t60_01.txt", 20),
        ("generalised_assignment.py", "gap/b10100", 1407),
        ("graph_colouring.py", "colouring/myciel3.col", 4),
    ],
)
def test_it_proves_a_published_optimum(script, file, optimum, run, data_dir):
    assert run(script, data_dir.resolve() / file).splitlines()[-1] == f"optimal {optimum:.1f}"


@pytest.mark.parametrize("script", PATH_MODELS)
def test_a_path_model_fits_on_a_page_and_brings_no_plugins(script):
    example = runpy.run_path(str(EXAMPLES / script))
    model = example["build_model"](example["read"](EXAMPLES / "instances" / PATH_MODELS[script]))
    assert len((EXAMPLES / script).read_text(encoding="utf-8").splitlines()) <= 70
    assert model.path_sets and not (model.separators or model.branching_rules or model.heuristics)


@pytest.mark.parametrize("script", [slow_unless_routing(script) for script in PATH_MODELS])
def test_a_path_model_proves_its_own_file_however_it_was_saved(script, run, tmp_path):
    name, output = PATH_MODELS[script], run(script)
    content = (EXAMPLES / "instances" / name).read_text(encoding="utf-8")
    (tmp_path / name).write_bytes(content.replace("\n", " \r\n\r\n").encode("utf-16"))
    assert output.splitlines()[-1].startswith("optimal") and run(script, name) == output


@pytest.mark.parametrize("script", PATH_MODELS)
def test_a_damaged_file_of_a_path_model_gets_one_message(script, run, tmp_path):
    name = PATH_MODELS[script]
    content = (EXAMPLES / "instances" / name).read_text(encoding="utf-8")
    for broken in (content.replace("7", "x"), content.rstrip()[:-3], "nothing\n"):
        (tmp_path / name).write_text(broken)
        with pytest.raises(SystemExit, match=name):
            run(script, name)


def install_with_pip(source, site):
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, source], check=True
    )


def install_offline(source, site):
    """Lays out what pip would, without fetching a build backend."""
    settings = tomllib.loads((source / "pyproject.toml").read_text())
    record = site / "colgen_batching-0.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text(f"Name: {settings['project']['name']}\nVersion: 0\n")
    for group, entries in settings["project"]["entry-points"].items():
        lines = [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
        (record / "entry_points.txt").write_text("\n".join(lines))
    for module in settings["tool"]["setuptools"]["py-modules"]:
        shutil.copy(source / f"{module}.py", site)


@pytest.mark.parametrize("install", [install_offline, pytest.param(install_with_pip, marks=pytest.mark.slow)])
def test_a_package_of_ones_own_appears_in_the_command_line(install, tmp_path):
    source, site = shutil.copytree(EXAMPLES / "own_package", tmp_path / "source"), tmp_path / "site"
    install(source, site)
    environment = {**os.environ, "PYTHONPATH": str(site)}

    def colgen(*arguments):
        command = [sys.executable, "-c", "from colgen.cli import main; exit(main())", *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    solved = colgen("solve", "batching", source / "jobs.txt", "--output", "plan.json")
    assert solved.returncode == 0, solved.stderr
    result = json.loads((tmp_path / "plan.json").read_text())
    assert (result["status"], result["objective"]) == ("optimal", 27)  # also the bound if jobs could be split
    assert colgen("check", "batching", source / "jobs.txt", "plan.json").returncode == 0

    (tmp_path / "plan.json").write_text(json.dumps({**result, "solution": [list(range(1, 11))]}))
    refused = colgen("check", "batching", source / "jobs.txt", "plan.json")
    assert (refused.returncode, "batch 1 holds 40" in refused.stdout + refused.stderr) == (1, True)


def test_every_call_of_the_assignment_example_limits_its_first_mip(monkeypatch):
    """SciPy empties the options that it is given."""
    example, seen = runpy.run_path(str(EXAMPLES / "generalised_assignment.py")), []
    milp = example["optimize"].milp

    def noting(*arguments, options, **keywords):
        seen.append(sorted(options))
        return milp(*arguments, options=options, **keywords)

    monkeypatch.setattr(example["optimize"], "milp", noting)
    for _ in range(2):
        example["solve"](*example["random_instance"](), time_limit=20)
    assert seen == [["node_limit", "time_limit"]] * 2
