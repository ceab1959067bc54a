"""Heuristics that find dated plans."""
