"""The Pyomo MINLP: how it is built, solved and read."""
