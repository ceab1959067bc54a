"""Cuts on sets of nodes, and the bounds that need no columns."""
