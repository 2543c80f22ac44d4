"""Reading and writing instances, solutions and results."""
