import importlib.util
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from colgen.files.result_file import ResultFile
from colgen.files.text import read_text

SAMPLES = Path(__file__).parents[2] / "examples" / "instances"
SHOPS = SAMPLES / "shops.csv"
KEYS = """format problem instance settings versions status stopped_by objective bound root_bound sense gap
    seconds cpu_seconds statistics solution"""


def test_a_result_is_printed_saved_and_read_back(run):
    outputs = ["--output", "r.json", "--output", "r.sol", "--plot", "r.png", "--export-master", "m.lp"]
    code, out, err = run(
        "solve", "vrptw", SHOPS, "--json", "--customers", 6, "--rounding", "nearest", *outputs
    )
    result = json.loads(out)
    assert (code, result["status"], result["gap"]) == (0, "optimal", 0)
    assert set(KEYS.split()) <= set(result) and "optimal" in err
    assert ResultFile.parse(read_text("r.json")).to_dict() == result
    assert Path("r.png").stat().st_size and Path("m.lp").stat().st_size
    assert run("check", "vrptw", SHOPS, "r.json")[0] == 0
    assert run("check", "vrptw", SHOPS, "r.sol", "--customers", 6, "--rounding", "nearest")[0] == 0
    code, out, _ = run("check", "vrptw", SHOPS, "r.json", "--customers", 7)
    assert code == 1 and "Ironmonger is not served" in out

    Path("r.json").write_text(json.dumps({**result, "objective": result["objective"] - 1}))
    code, out, _ = run("check", "vrptw", SHOPS, "r.json", "--json")
    assert code == 1 and "stated objective" in json.loads(out)["violations"][0]


def test_the_report_states_conventions_routes_and_stacks(run):
    code, out, err = run("solve", "vrptw", SHOPS, "--quiet", "--vehicles", 5)
    assert (code, err) == (0, "")
    for part in ("rounding none", "fleet at most 5", "status optimal", "Route 1:", "[Bakery:"):
        assert part in " ".join(out.split())


def test_an_impossible_instance_says_why(run):
    code, out, _ = run("solve", "vrptw", SHOPS, "--capacity", 6, "--output", "r.json", "--output", "r.sol")
    assert code == 1 and "customer Ironmonger needs 7" in out
    assert not Path("r.sol").exists()
    assert run("check", "vrptw", SHOPS, "r.json")[0] == 1


def test_flags_override_set_which_overrides_the_file(run):
    Path("s.toml").write_text("seed = 1\nsmoothing = false\npoor_rounds = 7")
    flags = ["--settings", "s.toml", "--set", "seed=2", "--set", "poor-rounds=5", "--seed", 3]
    settings = json.loads(run("solve", "vrptw", SHOPS, "--json", "--routes", "elementary", *flags)[1])[
        "settings"
    ]
    assert (settings["seed"], settings["smoothing"], settings["poor_rounds"]) == (3, False, 5)
    assert settings["options"]["routes"] == "elementary"


def test_an_initial_solution_is_kept_or_refused(run):
    Path("a.sol").write_text("".join(f"Route #{n}: {n}\n" for n in range(1, 9)))
    code, out, _ = run("solve", "vrptw", SHOPS, "--initial", "a.sol", "--time-limit", 0, "--json")
    assert code == 0 and json.loads(out)["status"] == "feasible"
    code, _, err = run("solve", "vrptw", SHOPS, "--initial", "a.sol", "--vehicles", 4)
    assert code == 2 and "the fleet has 4" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "vrtpw", SHOPS, "--customers", 3], "no problem 'vrtpw'"),
        (["solve", "vrptw", "absent.txt"], "absent.txt: cannot be read"),
        (["solve", "vrptw", SHOPS, "--output", "no/r.json"], "does not exist"),
        (["solve", "vrptw", SHOPS, "--output", "r.xml"], "must end in"),
        (["solve", "vrptw", SHOPS, "--time-limit", -1], "time_limit must be"),
        (["solve", "vrptw", SHOPS, "--cutoff", "nan"], "cutoff"),
        (["solve", "vrptw", SHOPS, "--set", "smothing=false"], "did you mean 'smoothing'"),
        (["solve", "vrptw", SHOPS, "--customers", "many"], "--customers"),
        (["solve", "vrptw", SHOPS, "--routes", "any"], "routes must be one of"),
        (["solve", "cvrp", SHOPS, "--stack-height", 2], "--stack-height"),
        (["check", "vrptw", SHOPS, SHOPS], "this is no solution"),
        (["generate", "vrptw", "--output", "a.txt"], "cannot hold the stack_height"),
        (["compare", "vrptw", SHOPS, "absent.txt"], "absent.txt"),
    ],
)
def test_bad_input_gets_one_message_before_any_solving(run, arguments, message):
    code, out, err = run(*arguments)
    assert (code, out) == (2, "")
    assert message in err and "bound" not in err


def test_the_instance_is_never_overwritten(run):
    assert run("generate", "vrptw", "--customers", 4, "--seed", 1, "--output", "a.json")[0] == 0
    before = Path("a.json").read_text()
    assert run("solve", "vrptw", "a.json", "--output", "a.json")[0] == 2
    assert Path("a.json").read_text() == before


def test_nor_is_a_table_in_its_folder_or_one_that_an_option_names(run):
    shutil.copytree(SAMPLES / "car_park", "site")
    shutil.copy(SAMPLES / "village_turns.csv", "turns.csv")
    code, _, err = run("solve", "formwork", "site", "--output", "site/walls.csv")
    assert code == 2 and "any file in site may be an input" in err
    village = ["carp", SAMPLES / "village.csv", "--turns", "turns.csv"]
    code, _, err = run("compare", *village, "--output", "turns.csv")
    assert code == 2 and "also uses it" in err


def test_a_table_of_another_problem_gets_one_message(run):
    code, _, err = run("solve", "darp", SHOPS)
    assert code == 2 and len(err.splitlines()) == 1 and "has no column 'pickup_x'" in err


def test_a_plot_without_matplotlib_is_refused_first(run, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    code, out, err = run("solve", "vrptw", SHOPS, "--plot", "a.png")
    assert (code, out) == (2, "") and "matplotlib" in err


def test_compare_with_a_file_of_configurations(run):
    Path("c.toml").write_text('[weak]\nroutes = "relaxed"\nsettings.cuts = false\n[strong]\nroutes = "ng"')
    outputs = ["--output", "t.csv", "--plot", "t.svg", "--convergence", "c.svg"]
    code, out, _ = run("compare", "cvrp", SAMPLES / "matrix6.vrp", "--configurations", "c.toml", *outputs)
    assert code == 0 and [line.split()[1] for line in out.splitlines()] == ["configuration", "weak", "strong"]
    assert len(Path("t.csv").read_text().splitlines()) == 3
    assert Path("t.svg").exists() and Path("c.svg").exists()


def test_start_up_is_lean():
    command = [sys.executable, "-X", "importtime", "-m", "colgen", "solve", "vrptw", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "--stack-height" in done.stdout and "typer" in imported
    assert not imported & {"matplotlib", "rich.console", "colgen.problems.cvrp"}


def test_fragility_changes_the_optimum_of_the_bundled_instance(run):
    for flags, optimum in (([], 895.4), (["--stack-height", 1], 894.1)):
        result = json.loads(run("solve", "vrptw", SAMPLES / "fragile50.json", "--json", *flags)[1])
        assert (result["status"], result["objective"]) == ("optimal", pytest.approx(optimum))
