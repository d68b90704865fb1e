from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

COLUMNS: int

class Periodograms:
    def __init__(self, tapers: Sequence[NDArray[np.float64]], rows: Sequence[int], size: int) -> None: ...
    def process(self, signals: NDArray[np.float64], power: NDArray[np.float32]) -> None: ...
