"""What every problem's `solve` promises."""

import importlib
import inspect
import pickle
from pathlib import Path

import attrs
import pytest

import colgen
from colgen.core.problem import load_problem, problem_names
from colgen.stages import Solver

pytestmark = pytest.mark.slow  # it compiles every problem's kernels


class Subject:
    def __init__(self, name):
        self.problem, self.package = load_problem(name), name.replace("-", "_")
        self.case = importlib.import_module(f"tests.contract.cases.{self.package}").CASE
        methods = attrs.fields_dict(self.problem.options)["method"].metadata["choices"]
        self.methods = [method for method in methods if method not in self.case.cannot_run]
        self.best = self.solve()

    def solve(self, method="auto", **keywords):
        options = self.problem.options(method=method, **self.case.options)
        result = self.problem.solve(self.case.instance, options, **keywords)
        assert result.solution is None or self.problem.check(self.case.instance, result.solution).feasible
        return result


class Watcher(colgen.Callbacks):
    def __init__(self):
        self.plans = []

    def on_incumbent(self, solution, progress):
        self.plans.append(solution.payload)


@pytest.fixture(scope="module", params=problem_names())
def subject(request):
    return Subject(request.param)


def test_it_has_the_same_keywords_and_rooms_as_all_others(subject):
    solve, package = subject.problem.solve, importlib.import_module(subject.problem.solve.__module__)
    _, *keywords = inspect.signature(Solver.__call__).parameters
    assert list(inspect.signature(solve).parameters) == keywords
    assert pickle.loads(pickle.dumps(solve)) is solve
    assert subject.problem.options().method == "auto"
    home = Path(package.__file__)
    assert home.name == "methods.py"
    assert (home.parent / "heuristics").is_dir() and (home.parent / "formats").is_dir()
    with pytest.raises(TypeError, match=r"solve\(\) got an unexpected keyword argument 'timelimit'"):
        subject.solve(timelimit=1)


def test_the_default_method_gives_a_plan_its_columns_and_a_history(subject):
    best = subject.best
    assert best.status == "optimal" or (best.status == "feasible" and not subject.case.proves)
    assert bool(best.columns) == subject.case.has_columns
    assert best.statistics.history[-1][1:] == (best.objective, best.bound)


def test_the_same_seed_repeats_a_run(subject):
    first, second = (subject.solve(seed=5) for _ in range(2))
    assert (first.objective, first.bound, first.solution) == (second.objective, second.bound, second.solution)
    assert first.statistics.iterations == second.statistics.iterations


def test_a_cutoff_at_the_best_plan_keeps_it_and_one_below_the_bound_ends_the_solve(subject):
    best = subject.best
    assert subject.solve(cutoff=best.objective).objective == pytest.approx(best.objective)
    cutoff = best.bound - 0.3 * abs(best.bound)
    result = subject.solve(cutoff=cutoff)
    assert result.stopped_by == "cutoff" or result.status == "optimal"
    assert cutoff <= result.bound <= best.objective


def test_a_gap_limit_ends_the_solve_within_it(subject):
    result = subject.solve(settings=colgen.Settings(gap_limit=0.99))
    assert result.gap <= 0.99
    assert result.stopped_by == (None if result.status == "optimal" else "gap_limit")


def test_an_interrupt_keeps_the_first_plan(subject):
    class Press(colgen.Callbacks):
        def on_incumbent(self, solution, progress):
            if not pressed:
                pressed.append(solution.objective)
                raise KeyboardInterrupt

    pressed = []
    result = subject.solve(callbacks=Press())
    assert result.objective == pressed[0]
    assert result.stopped_by == "interrupt" or result.status == "optimal"


def test_an_initial_solution_outlives_a_solve_without_time(subject):
    result = subject.solve(initial_solution=subject.best.solution, time_limit=0)
    assert result.objective == pytest.approx(subject.best.objective)


def test_every_method_honours_extend_or_says_that_it_cannot(subject):
    case, honoured = subject.case, {}
    for method in subject.methods:
        watcher = Watcher()
        try:
            honoured[method] = subject.solve(method, extend=case.extend or print, callbacks=watcher)
        except colgen.InputError as refusal:
            assert "cannot honour" in str(refusal)
        assert all(map(case.obeys, watcher.plans)), method
    if case.extend is None:
        assert not honoured
        return
    assert not case.obeys(subject.best.solution)
    assert honoured["auto"].status == "optimal" or not case.proves
    assert all(result.solution is None or case.obeys(result.solution) for result in honoured.values())
    with pytest.raises(colgen.InputError, match="initial solution is not feasible"):
        subject.solve(extend=case.extend, initial_solution=subject.best.solution)


def test_an_oracle_of_another_kind_is_refused(subject):
    with pytest.raises(colgen.InputError, match="oracle"):
        subject.solve(oracle=dict)
