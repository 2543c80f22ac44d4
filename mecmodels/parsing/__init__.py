"""Plain dicts, as users write them, to the instances and solutions of a given problem."""
