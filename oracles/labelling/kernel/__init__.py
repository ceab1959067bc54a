"""The one labelling kernel.

Its undecorated functions reach a resource's hooks. `compiler.py` copies and compiles them for each set of
resources, so Python never calls them directly.
"""
