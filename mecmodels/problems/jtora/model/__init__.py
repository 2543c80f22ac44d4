"""The Pyomo formulations, and the method that hands them to a solver."""
