"""Branch and price. `search` runs the tree, and `pricing` computes the bound of each node."""
