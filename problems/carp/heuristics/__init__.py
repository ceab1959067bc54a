"""Constructive heuristics, the memetic algorithm, and ruin-and-recreate."""
