"""Cell layouts and propagation."""
