"""The `mecmodels` command. `commands.py` declares the flags and `actions/` does the work, so `--help` is instant."""

from mecmodels.cli.app import main

__all__ = ["main"]
