"""Reusable pricing."""
