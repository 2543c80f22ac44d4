"""Fields to instances, solutions, results and data sets, and back."""
