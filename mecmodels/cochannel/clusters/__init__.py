"""A bound for large networks, which ignores the interference between clusters of stations."""
