"""Branch and price. `search` runs the tree, and `pricing` computes the bound of each node.

`groups` solves a device's pricing problem, and `slot_decomposition` takes a long horizon apart first.
"""
