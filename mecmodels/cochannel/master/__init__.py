"""The restricted master LP over patterns, and the Lagrangian bound that its dual prices give."""
