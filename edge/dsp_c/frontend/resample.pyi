import numpy as np
from numpy.typing import NDArray

def interpolate(
    samples: NDArray[np.float64],
    positions: NDArray[np.float64],
    pulse: NDArray[np.float64],
    half_width: float,
    out: NDArray[np.float64],
) -> None: ...
