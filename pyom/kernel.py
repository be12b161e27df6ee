from numba import njit
import numpy as np
from numpy.typing import NDArray
Array = NDArray[np.float64]
kernel = njit(error_model="numpy", _nrt=False)
inline = njit(error_model="numpy", _nrt=False, forceinline=True)
