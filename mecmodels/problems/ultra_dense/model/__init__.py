"""Problem OR as a Pyomo model, and the method `model`."""
