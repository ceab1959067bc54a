"""Ready oracles. Labelling has a package of its own, `colgen.oracles.labelling`."""

from colgen.oracles import knapsack
from colgen.oracles.column_list import ColumnListOracle
from colgen.oracles.knapsack import KnapsackOracle, MultipleChoiceOracle
from colgen.oracles.mip import MipOracle

__all__ = ["ColumnListOracle", "KnapsackOracle", "MipOracle", "MultipleChoiceOracle", "knapsack"]
