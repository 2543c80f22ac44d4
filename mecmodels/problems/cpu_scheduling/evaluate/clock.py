"""Times to about 32 digits, so that adding up run times loses nothing at any reading of the clock.

A time is a double-double: the nearest double (`.real`) and what that leaves over (`.imag`), stored as a complex
number. NumPy orders complex numbers by their first part and then their second, which is the order of the times.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Time = complex
Times = NDArray[np.complex128]

ZERO: Time = 0j


def plus(time: Any, seconds: Any) -> Any:
    """Add a double to a time by Knuth's two-sum. Either may be an array, and `time` may be a plain double."""
    total = time.real + seconds
    added = total - time.real
    rest = (time.real - (total - added)) + (seconds - added) + time.imag
    nearest = total + rest
    return nearest + 1j * (rest - (nearest - total))


def before(time: Time, other: Time) -> bool:
    """`<` for single times, which Python and Numba do not order."""
    return time.real < other.real or (time.real == other.real and time.imag < other.imag)


def seconds_between(start: Any, end: Any) -> Any:
    return (end.real - start.real) + (end.imag - start.imag)
