"""Solutions from a solver's own output."""
