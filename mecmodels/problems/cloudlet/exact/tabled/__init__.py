"""Branch and bound on who offloads, over tables of all groups of a few subcarriers. Start reading at `tree.py`."""
