"""A problem with a user's own constraints: recording them, judging by them, and solving under them."""

from typing import TYPE_CHECKING

from mecmodels.core.runtime.lazy import lazy_exports
from mecmodels.extension.variant import problem_of

if TYPE_CHECKING:
    from mecmodels.extension.completion import refutes_monotony
    from mecmodels.extension.recording import recorded

__all__ = ["problem_of", "recorded", "refutes_monotony"]
__getattr__ = lazy_exports(__name__)
