"""Model files, written and read."""
