"""The benchmark library: named instances with their best solutions and bounds. See `docs/library.md`."""

from mecmodels.library.catalogue import LIBRARY, TIERS, Entry, Library

__all__ = ["LIBRARY", "TIERS", "Entry", "Library"]
