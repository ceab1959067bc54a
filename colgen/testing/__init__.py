"""Checks of plug-ins against exhaustive search, for use in your own tests."""

from colgen.testing.branching_rules import check_branching_rule
from colgen.testing.counterexample import Counterexample
from colgen.testing.oracles import OracleCase, check_oracle
from colgen.testing.resources import check_resource
from colgen.testing.separators import check_separator

__all__ = [
    "Counterexample",
    "OracleCase",
    "check_branching_rule",
    "check_oracle",
    "check_resource",
    "check_separator",
]
