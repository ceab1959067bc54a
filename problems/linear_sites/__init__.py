"""Linear building sites, which `earthworks` and `line-tsp` share: their hauls and the order of these."""
