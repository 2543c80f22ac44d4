"""The restricted master, with its rows and columns."""
