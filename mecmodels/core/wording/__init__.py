"""Text that a person reads or types."""
