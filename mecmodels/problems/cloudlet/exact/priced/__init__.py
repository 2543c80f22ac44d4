"""Branch and price, for any number of subcarriers. Start reading at `tree.py`."""
