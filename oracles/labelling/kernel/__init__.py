"""The one labelling kernel. It is compiled anew for each set of resources; see `compiler.py`."""
