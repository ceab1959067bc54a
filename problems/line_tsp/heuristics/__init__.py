"""The search for routes. Run to its end, it also proves the best one."""
