"""The compiled greedy and local search."""
