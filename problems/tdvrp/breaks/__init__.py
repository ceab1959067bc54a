"""Routes with breaks, and the front of driving time against duration."""
