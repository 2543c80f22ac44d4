"""A study's numbers, as functions of its rows."""
