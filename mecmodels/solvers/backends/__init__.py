"""The only code that talks to HiGHS, SCIP and the other solvers."""
