"""Branch-price-and-cut: SCIP runs the LP and the tree, the engine keeps the record."""
