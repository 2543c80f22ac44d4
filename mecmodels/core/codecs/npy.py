"""A bare NumPy array."""

import io

import numpy as np

from mecmodels.core.codecs.npz import _array


def parse_npy(content: bytes) -> np.ndarray:
    return _array("it", io.BytesIO(content))
