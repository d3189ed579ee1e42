"""Plane geometry on whole arrays at once."""

import numpy as np
from numpy.typing import NDArray

Shapes = NDArray[np.object_]
