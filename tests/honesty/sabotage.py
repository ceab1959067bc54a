"""Takes one safeguard out at a time, to show that the campaign notices.

Each entry names a family, and a seed from which on the campaign soon meets the fault.
"""

import numpy as np
import pytest

from colgen.core.precision import CostScale
from colgen.engine.node import NodeSolver
from colgen.engine.scip.mip import FixedMaster
from colgen.oracles.labelling import clock
from tests.honesty import trials

SABOTAGES = {}


def sabotage(family, seed):
    def register(function):
        SABOTAGES[function.__name__] = function, family, seed
        return function

    return register


def _always(value):
    return lambda *_, **__: value


@sabotage("final_mip", 110)
def narrow_limit_of_the_final_mip(patch):
    patch.setattr(FixedMaster, "_widened", lambda self, limit: limit + 1e-5 * self._scale.unit)


@sabotage("final_mip", 0)
def trusted_bound_of_the_final_mip(patch):
    patch.setattr("colgen.engine.scip.mip.mip_margin", _always(0.0))
    patch.setattr("colgen.core.precision._STEPS_IN_A_UNIT", np.inf)


@sabotage("unlimited", 1)
def trusted_value_of_an_integral_lp(patch):
    take = NodeSolver._take_whole_solution

    def trusting(self, ending, point):
        if point.whole_solution() is not None:
            self._node.bound = max(self._node.bound, point.value)
        return take(self, ending, point)

    patch.setattr(NodeSolver, "_take_whole_solution", trusting)


@sabotage("carp", 23)
def trusted_value_of_the_aggregated_lp(patch):
    from scipy import optimize

    solved, linprog = [], optimize.linprog
    patch.setattr(
        optimize, "linprog", lambda *given, **more: solved.append(linprog(*given, **more)) or solved[-1]
    )
    home = "colgen.problems.carp.bounds.aggregated"
    patch.setattr(f"{home}._scale_of", lambda network: CostScale(float(network.cost.mean()) / 100 or 1.0))
    patch.setattr(
        f"{home}._Programme._bound", lambda self, *_: self._constant + solved[-1].fun * self._scale.unit
    )


@sabotage("knapsacks", 21)
def unscaled_prices_in_the_mip_oracle(patch):
    patch.setattr("colgen.oracles.mip._unit_for", _always(1.0))
    patch.setattr(
        "colgen.oracles.mip.MipOracle._proven", lambda self, *_: min(self._model.getDualbound(), _[2])
    )


@sabotage("listed_columns", 0)
def unit_of_cost_from_a_big_m(patch):
    patch.setattr("colgen.engine.scaling.Scaler.fit", _always(False))
    patch.setattr("colgen.engine.scaling.Scaler.refine", _always(False))


def _by_the_largest(limit, share=1e-11):
    sizes = np.abs(np.asarray(limit, float))
    return np.full(sizes.shape, share * sizes[np.isfinite(sizes)].max(initial=0.0))[()]


@sabotage("vrptw", 17)
def slack_of_labelling_from_the_horizon(patch):
    patch.setattr(clock, "slack", _by_the_largest)
    patch.setattr("colgen.problems.vrptw.data.slack", _by_the_largest)


@sabotage("vrptw", 17)
def slack_of_solver_and_checker_from_the_horizon(patch):
    slack_of_labelling_from_the_horizon(patch)
    patch.setattr("colgen.problems.vrptw.checker.slack", _always(1e-8 * 2**44))


@sabotage("unlimited", 5)
def fixed_tolerance_on_a_farkas_ray(patch):
    generation = "colgen.engine.generation.ColumnGeneration"
    patch.setattr(
        f"{generation}._tolerance", lambda self, point: self.record.tolerance if point.feasible else 1e-7
    )
    patch.setattr(
        f"{generation}._is_real", lambda self, point, duals, answer: np.zeros(len(answer.columns), bool)
    )


@sabotage("unlimited", 1)
def cheap_variable_left_out_of_the_bound(patch):
    def forgiving(reduced, magnitudes, lower, upper, *_):
        at = np.where(reduced > 0, lower, upper)
        return float(reduced @ np.where(np.isinf(at) & (np.abs(reduced) <= 4e-6), 0.0, at))

    patch.setattr("colgen.engine.lagrangian.least_sum", forgiving)


@sabotage("fleets", 3)
def capacity_cuts_on_any_customer(patch):
    patch.setattr("colgen.core.routing.at_least_once", lambda model, subproblem, count: np.ones(count, bool))


@sabotage("fleets", 0)
def features_of_subproblem_0_for_every_oracle(patch):
    patch.setattr("colgen.oracles.labelling.LabellingOracle.attach", _always(None))
    patch.setattr("colgen.oracles.labelling.oracle._is_in_a_row", _always(True))


@sabotage("fleets", 171)
def lazy_resources_content_with_any_path(patch):
    patch.setattr("colgen.oracles.labelling.oracle._CLEAR_GAIN", -np.inf)


def first_fault(name):
    take_out, family, first = SABOTAGES[name]
    with pytest.MonkeyPatch.context() as patch:
        take_out(patch)
        outcomes = (trials.trial(family, seed) for seed in range(first, first + 500))
        return next((outcome for outcome in outcomes if outcome.fault), None)
