"""The kinds of array, of any number of axes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Integers = NDArray[np.signedinteger]  # of any width
Numbers = float | Vector  # what arithmetic takes alike
