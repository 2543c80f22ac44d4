"""Branch and price, for one slot or a horizon."""
