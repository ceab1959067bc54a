"""The files that an instance or a plan is read from and written to."""
