"""Branching rules, one a file."""
