"""One package for each problem family."""
