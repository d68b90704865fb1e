import numpy as np
from numpy.typing import ArrayLike, NDArray

def butterworth(
    order: int, corner_hz: float, rate_hz: float, *, highpass: bool = False
) -> NDArray[np.float64]: ...

class Biquads:
    def __init__(self, sections: ArrayLike) -> None: ...
    def process(self, samples: NDArray[np.float64], out: NDArray[np.float64]) -> None: ...
