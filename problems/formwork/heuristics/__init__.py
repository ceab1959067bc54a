"""Searches for good plans on the lists of covers."""
