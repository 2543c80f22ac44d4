AMPLE_SECONDS = 300
"""A time limit that only a broken method reaches, so that no verdict depends on the machine's speed."""
