"""The operations of `core.subsets` that kernels use, compiled."""

from mecmodels.core import subsets
from mecmodels.kernels.jit import kernel

holds = kernel(subsets.holds)
previous_subset = kernel(subsets.previous_subset)
singleton = kernel(subsets.singleton)
without = kernel(subsets.without)
