"""Runs several configurations on several instances, and reports on them."""

from colgen.experiments.comparing import compare
from colgen.experiments.comparison import Comparison, ComparisonRow
from colgen.experiments.plots import plot_convergence
from colgen.experiments.running import run_experiment
from colgen.experiments.study import Study, load_study

__all__ = [
    "Comparison",
    "ComparisonRow",
    "Study",
    "compare",
    "load_study",
    "plot_convergence",
    "run_experiment",
]
