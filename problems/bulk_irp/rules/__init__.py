"""The two sets of rules, as the checker applies them. They share no logic with the search."""
