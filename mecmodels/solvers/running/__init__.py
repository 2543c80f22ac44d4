"""The method `model`, and the process in which a solver runs."""
