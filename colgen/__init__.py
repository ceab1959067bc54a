"""Branch-price-and-cut on SCIP. Write an oracle, state the master's rows, and call `solve`."""

import logging

from colgen import moved
from colgen.core.branching import BranchingRule, Candidate, Decision, PairDecision
from colgen.core.budget import Budget
from colgen.core.columns import Column, ColumnBatch
from colgen.core.components import FeatureBounds
from colgen.core.errors import InputError, ModelError, PluginError
from colgen.core.expressions import Expression, Row
from colgen.core.heuristic import Heuristic, HeuristicContext, Residual
from colgen.core.model import Model, Subproblem, Variable
from colgen.core.pricing import (
    Assumption,
    FeatureRanges,
    Oracle,
    Pacer,
    PricingRequest,
    PricingResult,
    Restriction,
    TighteningRequest,
)
from colgen.core.problem import Problem
from colgen.core.rank1 import Rank1Cut
from colgen.core.results import Callbacks, Progress, Result, RootLp
from colgen.core.routing import RouteFeatures, SharedFeatures
from colgen.core.separation import ExplicitCut, Separator
from colgen.core.settings import Settings, SettingsBase
from colgen.core.solutions import FractionalSolution, Solution
from colgen.core.verdict import Verdict
from colgen.experiments import compare, plot_convergence
from colgen.files.text import read_text
from colgen.paths import PathModel, PathOptions
from colgen.solving import solve

logging.getLogger(__name__).addHandler(logging.NullHandler())
moved.install()

__all__ = [
    "Assumption",
    "BranchingRule",
    "Budget",
    "Callbacks",
    "Candidate",
    "Column",
    "ColumnBatch",
    "Decision",
    "ExplicitCut",
    "Expression",
    "FeatureBounds",
    "FeatureRanges",
    "FractionalSolution",
    "Heuristic",
    "HeuristicContext",
    "InputError",
    "Model",
    "ModelError",
    "Oracle",
    "Pacer",
    "PairDecision",
    "PathModel",
    "PathOptions",
    "PluginError",
    "PricingRequest",
    "PricingResult",
    "Problem",
    "Progress",
    "Rank1Cut",
    "Residual",
    "Restriction",
    "Result",
    "RootLp",
    "RouteFeatures",
    "Row",
    "Separator",
    "Settings",
    "SettingsBase",
    "SharedFeatures",
    "Solution",
    "Subproblem",
    "TighteningRequest",
    "Variable",
    "Verdict",
    "compare",
    "plot_convergence",
    "read_text",
    "solve",
]
