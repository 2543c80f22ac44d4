"""The only code that talks to HiGHS and SCIP."""
