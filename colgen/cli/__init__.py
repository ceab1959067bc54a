"""The command line. It knows problems only through their entry points."""

from colgen.cli.app import main

__all__ = ["main"]
