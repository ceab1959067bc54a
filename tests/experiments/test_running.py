import json
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from colgen import InputError
from colgen.cli import main
from colgen.experiments import load_study, run_experiment
from colgen.experiments.fingerprint import fingerprint
from colgen.experiments.plan import read_plan
from colgen.problems import vrptw

ROOT = Path(__file__).resolve().parents[2]


def test_starting_again_runs_only_what_is_missing_or_changed(plan, tmp_path):
    log = tmp_path / "log"
    text = f"[configurations.a]\nlog = '{log}'"
    study = run_experiment(plan(text, numbers=(1, 2), top="time_limit = 9\nmeasure = 'sums:count'"))
    assert [(run.instance, run.objective, run.measures) for run in study.runs] == [
        ("n1", 1, {"count": 2}),
        ("n2", 2, {"count": 2}),
    ]
    result = study.result(study.runs[0])
    assert (result["solution"], result["settings"]["time_limit"]) == ([1], 9) and result["versions"]["colgen"]

    (tmp_path / "n1.txt").write_text("0\r\n1\r\n")
    (tmp_path / "n2.txt").write_text("3")
    assert [run.objective for run in run_experiment(tmp_path / "plan.toml").runs] == [1, 3]
    assert sorted(line.split()[0] for line in log.read_text().splitlines()) == ["1", "2", "3"]
    (tmp_path / "n2.txt").write_text("0 2")  # its former run is still there
    assert [run.objective for run in run_experiment(tmp_path / "plan.toml").runs] == [1, 2]
    assert len(log.read_text().splitlines()) == 3


def test_keys_follow_settings_options_seeds_and_the_users_code(plan, tmp_path):
    def keys(*arguments, **keywords):
        return {run.slot.key for run in read_plan(plan(*arguments, **keywords)).runs}

    first = keys()
    assert keys("[configurations.renamed]") == first < keys("seeds = [0, 1]")
    others = [
        "time_limit = 5",
        "[configurations.a]\ntrouble = 'x'",
        "[configurations.a]\nsettings.cuts = false",
    ]
    assert not any(keys(text) & first for text in others)
    with open(tmp_path / "sums.py", "a") as source:
        source.write("# edited\n")
    assert not keys() & first


def test_a_fingerprint_sees_each_field_and_nothing_else():
    assert fingerprint(vrptw.generate(1)) == fingerprint(vrptw.generate(1)) != fingerprint(vrptw.generate(2))
    different = [[1, 2], [12], [[1], 2], ["1", 2], {1: 2}, {1, 3}, np.array([1, 2]), np.array([[1, 2]])]
    assert len(set(map(fingerprint, different))) == len(different)


@pytest.mark.slow
def test_runs_that_fail_are_recorded_and_the_rest_go_on(plan, capsys):
    troubles = ["raise", "die", "hang", "cheat", "boast", "none"]
    text = "".join(f"[configurations.{name}]\ntrouble = '{name}'\n" for name in troubles)
    text += "[configurations.swell]\ntrouble = 'swell'\nsettings = {memory_limit = 0.3, time_limit = 60}"
    path = plan(text, top="time_limit = 1\ngrace = 12")
    assert main(["experiment", str(path)]) == 1
    assert "7 runs; 6 flagged" in capsys.readouterr().out
    flags = {run.configuration: flag for run, flag in load_study(path.with_suffix(".sqlite")).flags.items()}
    assert flags == {
        "raise": "crashed: ZeroDivisionError: planted",
        "die": "crashed: it ended with status 7",
        "hang": "hung: it was ended after 13 s",
        "cheat": "the solution fails its check: the sum is wrong",
        "boast": "the bound 6 contradicts the objective 1 of none, seed 0",
        "swell": "out of memory: it was ended well above 0.3 GB",
    }
    assert main(["experiment", str(path)]) == 1
    assert "0 runs to do" not in (errors := capsys.readouterr().err) and "[" not in errors
    assert main(
        ["experiment", str(plan(text.split("[configurations.hang")[0], top="time_limit = 1")), "--retry"]
    )
    assert "2 runs to do" in capsys.readouterr().err


@pytest.mark.slow
def test_a_script_can_name_its_own_function(tmp_path):
    (tmp_path / "script.py").write_text(
        """
import colgen
from colgen.experiments import run_experiment

def guess(instance, options, *, settings):
    return colgen.Result("unknown", bound=float(instance.num_customers))

if __name__ == "__main__":
    instances = [{"generate": {"seed": 3}, "vary": {"customers": [4, 6]}}]
    plan = dict(problem="vrptw", time_limit=9, instances=instances, configurations={"own": {"solve": guess}})
    print([[run.instance, run.bound] for run in run_experiment(plan, "runs.sqlite").runs])
"""
    )
    output = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    expected = [["vrptw customers=4", 4], ["vrptw customers=6", 6]]
    assert json.loads(output.stdout.replace("'", '"')) == expected, output.stderr


@pytest.mark.slow
def test_the_example_plan_runs_and_its_store_reports_alone(tmp_path):
    store, page = tmp_path / "study.sqlite", tmp_path / "study.html"
    assert main(["experiment", str(ROOT / "examples/study.toml"), "--store", str(store)]) == 0
    assert main(["experiment", str(store), "--output", str(page)]) == 0
    assert "6 runs; none flagged" in page.read_text()


def test_the_manuals_plan_is_valid(data_dir, tmp_path, monkeypatch):
    monkeypatch.setenv("DATA", str(data_dir))
    text = (ROOT / "docs/experiments.md").read_text().split("```toml\n")[1].split("```")[0]
    (tmp_path / "plan.toml").write_text(text)
    assert len(read_plan(tmp_path / "plan.toml").runs) == (12 * 4 + 3) * 2 * 3


@pytest.mark.parametrize(
    ("text", "top", "cause"),
    [
        ("", "", "needs a time_limit"),
        ("", "time_limit = -1", "time_limit must be a number"),
        ("", "time_limt = 1", "did you mean 'time_limit'"),
        ("", "format = 2", "its format is 2"),
        ("", "time_limit = 1\nbaseline = 'other'", "'other'"),
        ("seeds = [1, 1]", "time_limit = 1", "run twice"),
        ("seeds = 'all'", "time_limit = 1", "seed must be a whole number"),
        ("options.colour = 1", "time_limit = 1", "unknown setting 'colour'"),
        ("name = '{size}'", "time_limit = 1", "there are only stem"),
        ("generate = {}", "time_limit = 1", "either files or generate"),
        ("references = 'none.csv'", "time_limit = 1", "none.csv: cannot be read"),
        ("references.n1 = 'low'", "time_limit = 1", "a reference must be a number"),
        ("[[instances]]\nfiles = 'm*'", "time_limit = 1", "instances 2: no file matches"),
        ("[[instances]]\nfiles = '$NO_SUCH_FOLDER/x'", "time_limit = 1", "variable NO_SUCH_FOLDER"),
        ("[configurations.a]\ntroubl = 1", "time_limit = 1", "configuration 'a': unknown setting"),
        ("[configurations.a]\nsolve = 'sums:absent'", "time_limit = 1", "cannot be loaded"),
        (
            "vary = {" + ", ".join(f"{n} = {list(range(99))}" for n in "abcde") + "}",
            "time_limit = 1",
            "vary gives",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_plan_gets_one_message_before_any_run(plan, text, top, cause, capsys):
    path = plan(text, top=top)
    assert main(["experiment", str(path)]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert "plan.toml" in message and cause in message
    assert not path.with_suffix(".sqlite").exists()


def test_references_are_found_by_name_and_option(tmp_path):
    (tmp_path / "known.csv").write_text("instance;customers;lower;upper\nfragile50;5;1,5;2\nfragile50;6;;3\n")
    instances = {"files": ROOT / "examples/instances/fragile50.json", "vary": {"customers": [5, 6, 7]}}
    plan = {"problem": "vrptw", "time_limit": 1, "references": tmp_path / "known.csv", "instances": instances}
    assert [run.slot.reference[:2] for run in read_plan(plan).runs] == [(1.5, 2), (None, 3), (None, None)]


def test_a_file_that_is_not_a_store_is_left_alone(plan, tmp_path):
    text, foreign, newer = (tmp_path / f"{name}.sqlite" for name in ("text", "foreign", "newer"))
    text.write_text("some notes, long enough to be taken for a header " * 5)
    for path, script in (
        (foreign, "CREATE TABLE mine (x)"),
        (newer, f"PRAGMA application_id = {int.from_bytes(b'colg')}; PRAGMA user_version = 2"),
    ):
        connection = sqlite3.connect(path)
        connection.executescript(script)
        connection.close()
    for path, cause in ((text, "not a database"), (foreign, "not a store"), (newer, "its format is 2")):
        before = path.read_bytes()
        with pytest.raises(InputError, match=cause):
            run_experiment(plan(), path)
        assert path.read_bytes() == before


def test_options_that_name_files_are_found_from_the_plan(tmp_path, monkeypatch):
    for seed in (1, 2):
        vrptw.write(vrptw.generate(seed, customers=3), tmp_path / f"base{seed}.json")
    monkeypatch.setenv("SAMPLES", str(ROOT / "examples" / "instances"))
    (tmp_path / "plan.toml").write_text("""time_limit = 1
        [[instances]]
        problem = "vrptw"
        generate = {}
        vary.base = "base?.json"
        [[instances]]
        problem = "carp"
        files = "$SAMPLES/village.csv"
        options.turns = "$SAMPLES/village_turns.csv"
    """)
    runs = read_plan(tmp_path / "plan.toml").runs
    assert [run.slot.instance for run in runs] == ["vrptw base=base1", "vrptw base=base2", "village"]
    assert runs[0].instance_hash != runs[1].instance_hash and len(runs[2].source.load().turns) == 5


def test_a_module_in_another_folder_travels_with_the_runs(plan, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "far_away.py").write_text("def size(instance, result):\n    return {'size': 7}")
    top = "time_limit = 9\nmeasure = 'far_away:size'\nmodules = ['lib/{}.py']"
    study = run_experiment(plan(top=top.format("far_away")))
    assert study.runs[0].measures == {"size": 7}
    study.save(tmp_path / "profile.svg")
    assert "runs solved" in (tmp_path / "profile.svg").read_text()
    with pytest.raises(InputError, match=r"there is no module .*absent\.py"):
        read_plan(plan(top=top.format("absent")))
