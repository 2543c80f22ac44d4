"""The exhaustive search for the most profitable patterns of one band. Start reading at `subproblem.py`."""
