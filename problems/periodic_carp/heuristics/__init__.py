"""Searches for good weeks."""
