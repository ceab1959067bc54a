"""Ways to good plans."""
