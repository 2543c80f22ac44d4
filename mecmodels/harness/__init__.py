"""The front door: solve, check, generate, export, and studies."""
