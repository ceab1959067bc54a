"""File formats that only the periodic problem has."""
