"""Compiling with Numba, and the data structures that kernels share."""
