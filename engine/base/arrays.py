"""Array types, and sums over time."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Interval = tuple[float, float]
Flags = NDArray[np.bool_]


def sum_until(times: Floats, edges: Floats, amounts: ArrayLike) -> Floats:
    """Up to each of these times, where each amount accrues evenly from one edge to the next."""
    return np.interp(times, edges, np.append(0, np.cumsum(amounts)))
