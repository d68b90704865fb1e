import numpy as np
from numpy.typing import NDArray

class BeatTrain:
    def __init__(self, length: int) -> None: ...
    def log_odds(
        self, ratios: NDArray[np.float64], intervals: NDArray[np.float64], shortest: int
    ) -> float: ...
    def locate(
        self,
        ratios: NDArray[np.float64],
        intervals: NDArray[np.float64],
        shortest: int,
        out: NDArray[np.float64],
    ) -> float: ...
