"""Instances and independent references for the tests. The scripts in `validate/` use them too."""
