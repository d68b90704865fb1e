import numpy as np
from numpy.typing import NDArray

class Activity:
    def __init__(self, bins: int, clutter_follow: float, smooth_follow: float) -> None: ...
    def process(
        self, frames: NDArray[np.float64], moving: NDArray[np.float64], slow: NDArray[np.float64]
    ) -> None: ...
