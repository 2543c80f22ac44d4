"""Imports, threads and child processes."""
