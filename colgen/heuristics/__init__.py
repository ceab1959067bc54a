"""Primal heuristics that work for any model."""
