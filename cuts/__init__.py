"""Separators, one family a file."""
