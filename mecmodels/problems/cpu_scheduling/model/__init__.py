"""The scheduling problem as a MILP, in two formulations."""
