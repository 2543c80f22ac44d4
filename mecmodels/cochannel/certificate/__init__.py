"""Proofs that `mecmodels.checker` accepts. Start reading at `prover.py`."""
