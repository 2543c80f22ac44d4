"""Building, extending and scaling Pyomo models."""
