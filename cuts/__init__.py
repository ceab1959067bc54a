"""Separators, one family a file."""

from colgen.cuts.capacity import CapacityCuts
from colgen.cuts.rank1 import Rank1Cuts
from colgen.cuts.two_path import TwoPathCuts

__all__ = ["CapacityCuts", "Rank1Cuts", "TwoPathCuts"]
