"""Plans under random travel times."""
