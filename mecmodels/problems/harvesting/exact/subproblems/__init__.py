"""The pricing problems of the edge and of each device, which give a node's bound."""
