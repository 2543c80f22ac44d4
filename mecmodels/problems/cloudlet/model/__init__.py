"""Problem (9) as an explicit MINLP."""
