"""The search: its nodes, its branching and its feasible plans."""
