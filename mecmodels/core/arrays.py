"""Names for the array types."""

import numpy as np
import numpy.ma
import numpy.random  # NumPy would import these two on first use, and so on some method's clock.
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

NONE = -1
"""The index that stands for "none": no server, no user, no band."""
