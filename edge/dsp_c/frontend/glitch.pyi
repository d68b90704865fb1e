import numpy as np
from numpy.typing import NDArray

LOOK_AHEAD: int

class Differencer:
    def __init__(self, rate_hz: float) -> None: ...
    def process(self, values: NDArray[np.float64]) -> None: ...

class Integrator:
    def __init__(
        self, rate_hz: float, start_rad: float, floor_rad: float, isolation: float, rarity: float
    ) -> None: ...
    def process(self, values: NDArray[np.float64]) -> None: ...
