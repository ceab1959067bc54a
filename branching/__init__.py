"""Branching rules, one a file."""

from colgen.branching.arcs import ArcBranching
from colgen.branching.column_count import ColumnCountBranching
from colgen.branching.components import ComponentBranching
from colgen.branching.expressions import ExpressionBranching
from colgen.branching.features import FeatureBranching
from colgen.branching.prefixes import PrefixBranching
from colgen.branching.ryan_foster import RyanFosterBranching
from colgen.branching.set_flow import SetFlowBranching
from colgen.branching.variables import VariableBranching
from colgen.branching.visits import VisitBranching

__all__ = [
    "ArcBranching",
    "ColumnCountBranching",
    "ComponentBranching",
    "ExpressionBranching",
    "FeatureBranching",
    "PrefixBranching",
    "RyanFosterBranching",
    "SetFlowBranching",
    "VariableBranching",
    "VisitBranching",
]
