import numpy as np
from numpy.typing import NDArray

def weigh(
    belief: NDArray[np.float64], scores: NDArray[np.float32], prior: NDArray[np.float64], weight: float
) -> float: ...
def remember(
    remembered: NDArray[np.float64], scores: NDArray[np.float32], share: float, limit: float
) -> None: ...
