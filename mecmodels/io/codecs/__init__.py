"""Bytes to plain dicts and back: JSON, MATLAB, NumPy and CSV, and whole-file writes. Knows no problem."""
