"""Compiled searches for good plans, and their plug-ins."""
