"""The files that only this problem has."""
