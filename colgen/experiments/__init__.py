"""Runs several configurations on several instances, and reports on them."""

from colgen.experiments.comparing import compare
from colgen.experiments.comparison import Comparison, ComparisonRow
from colgen.experiments.plots import plot_convergence

__all__ = ["Comparison", "ComparisonRow", "compare", "plot_convergence"]
