"""A compiled search for good paths under any resources and rows."""
