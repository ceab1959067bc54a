"""What several problems share. Nothing here is public."""
