"""Studies of the package itself: agreement between its exact methods, and their speed."""
