"""What a problem gives the package, and what its methods and its evaluator return."""
