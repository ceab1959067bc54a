"""File formats that only formwork has."""
