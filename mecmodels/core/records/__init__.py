"""Validated, immutable data: instances, solutions, results and extensions."""
