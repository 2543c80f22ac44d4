"""A long horizon is taken apart into its slots before the tree sees it."""
