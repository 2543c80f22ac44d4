"""Our local search, and the paper's algorithms."""
