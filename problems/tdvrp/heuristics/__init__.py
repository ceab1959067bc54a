"""Searches for plans without breaks."""
