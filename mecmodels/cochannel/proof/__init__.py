"""Branch and price: exact pricing, branching, and the search that proves an optimum."""
