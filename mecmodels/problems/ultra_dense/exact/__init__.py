"""Proofs of an optimum, and of infeasibility."""
