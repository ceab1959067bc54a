"""Service times for a fixed route."""
