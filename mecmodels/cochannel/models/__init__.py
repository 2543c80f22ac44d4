"""The Pyomo formulations that the co-channel problems share."""
