"""The vehicle routing problem with time windows, with or without fragility."""
