import numpy as np
from numpy.typing import NDArray

class SignLms:
    def __init__(self, size: int) -> None: ...
    def solve(
        self,
        samples: NDArray[np.float64],
        out: NDArray[np.complex128],
        *,
        step: float,
        attraction: float,
        iterations: int,
    ) -> None: ...
