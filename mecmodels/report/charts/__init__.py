"""Figures of studies, solutions and traces."""
