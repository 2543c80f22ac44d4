"""A preset with a user's changes, from which instances are drawn."""

from mecmodels.harness.recipe.recipe import Recipe, settable_keys

__all__ = ["Recipe", "settable_keys"]
