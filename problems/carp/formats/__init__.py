"""The formats of instance files, one a module."""
