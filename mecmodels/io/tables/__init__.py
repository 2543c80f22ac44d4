"""Rows of cells to arrays and to positions."""
